package flowfile

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/internal/suggest"
)

// Entry is a key of a [Form] with its value, or a setting. Its methods note the mistakes that they find,
// for [Form.Read] to return.
type Entry struct {
	Key string

	at place
	// A missing entry has neither element nor text.
	element *element
	text    *string
	form    *Form
	scope   *scope
}

// Exists reports whether the entry has a value.
func (e Entry) Exists() bool { return e.element != nil || e.text != nil }

// WithText returns an entry in the same place whose value is text, to be read as a setting is.
func (e Entry) WithText(text string) Entry {
	e.element, e.text = nil, &text
	return e
}

// Fail notes a mistake at the entry's key or, if it is missing, at that of the object which lacks it.
func (e Entry) Fail(format string, args ...any) { e.scope.failOn(e.Key, e.at, format, args...) }

// Among reports whether name is one of known, and otherwise notes that there is no such thing.
func (e Entry) Among(thing, name string, known []string) bool {
	found := slices.Contains(known, name)
	if !found {
		e.Fail("unknown %s %q; %s", thing, name, suggest.Hint(name, known))
	}
	return found
}

// Members returns the members of an object. If any keys are known, no others are allowed.
func (e Entry) Members(known ...string) []Entry {
	if e.element == nil {
		return nil
	}
	members, ok := e.element.data.(object)
	if !ok {
		e.scope.fail(e.element.at, "want an object in { }, got %s", e.element.describe())
	}
	var entries []Entry
	for _, m := range members {
		entry := Entry{Key: m.key, at: m.at, element: m.value, form: e.form, scope: e.scope}
		if len(known) == 0 || entry.Among("key", m.key, known) {
			entries = append(entries, entry)
		}
	}
	return entries
}

// Get returns a member of an object, which may be missing.
func (e Entry) Get(key string) Entry {
	for _, member := range e.Members() {
		if member.Key == key {
			return member
		}
	}
	return Entry{Key: key, at: e.at, form: e.form, scope: e.scope}
}

func (e Entry) value() (value, bool) {
	switch {
	case e.text != nil:
		return value{data: setting(*e.text), at: e.at}, true
	case e.element == nil:
		e.Fail("%q is missing; add it", e.Key)
	case e.form.templates[e.element] == nil:
		e.scope.fail(e.element.at, "want a number, text, true, false or a list, got an object")
	default:
		return e.scope.evaluate(e.form.templates[e.element])
	}
	return value{}, false
}

// Fill sets a struct that [graph.SettingsOf] describes to the object's members or their defaults.
// Others take the place of the members with their keys.
func (e Entry) Fill(settings any, others ...Entry) {
	params := graph.SettingsOf(settings)
	var names []string
	for _, param := range params {
		names = append(names, param.Name)
	}
	e.Members(names...)
	given := map[string]Entry{}
	for _, other := range others {
		other.Among("key", other.Key, names)
		given[other.Key] = other
	}
	for _, param := range params {
		// The registry has shown that the default is valid.
		_ = param.Set(settings, param.Default)
		member, ok := given[param.Name]
		if !ok {
			member = e.Get(param.Name)
		}
		if member.Exists() || param.Required {
			member.store(settings, param)
		}
	}
}

func (e Entry) store(settings any, param *graph.Param) {
	v, ok := e.value()
	if !ok {
		return
	}
	if e.text != nil {
		v.data = parseSetting(*e.text, exampleOf(param))
	}
	if err := param.Set(settings, v.argumentFor(param)); err != nil {
		e.scope.failValue(v, param.Name+": "+err.Error())
	}
}

// Argument is a setting for a flowgraph that a form names; see [File] for the names.
type Argument struct {
	Name  string
	Value Entry
	// Optional lets the flowgraph lack the parameter or the blocks. [Entry.Build] sets Used if it has them.
	Optional, Used bool
}

// Build makes the graph of the flowgraph that the entry names, and returns it with its sources, or nil after
// a mistake. Of arguments with one name, the last counts.
func (e Entry) Build(arguments []*Argument) (*graph.Graph, []Source) {
	d := e.flowgraph()
	if d == nil {
		return nil, nil
	}
	b := &builder{library: e.form.library}
	given, overrides, sound := map[string]*value{}, map[*Argument]*override{}, true
	for _, a := range arguments {
		v, ok := a.Value.value()
		if !ok {
			sound = false
			continue
		}
		text, isText := v.data.(setting)
		if !isText {
			text = setting(Spell(v.data))
		}
		if o, ok := parseOverride(a.Name, string(text), v.at); ok {
			o.optional, overrides[a], b.overrides = a.Optional, o, append(b.overrides, o)
		} else if d.paramByName[a.Name] != nil {
			given[a.Name], a.Used = &v, true
		} else if !a.Optional && !d.unusable {
			b.blame(a.Value.at, "%s", noSuchParam(d, a.Name))
		}
	}
	if sound {
		b.buildRoot(d, func() *scope {
			root := &scope{builder: b, document: d}
			root.bind(given)
			return root
		})
	}
	for a, o := range overrides {
		a.Used = a.Used || o.used
	}
	for _, f := range b.findings {
		e.scope.add(f)
	}
	if !sound || len(b.findings) > 0 {
		return nil, nil
	}
	return &b.graph, b.sources()
}

func (e Entry) flowgraph() *document {
	v, ok := e.value()
	if !ok {
		return nil
	}
	l, name := e.form.library, Spell(v.data)
	if !isPath(name) && !slices.Contains(l.builtinNames, name) {
		e.scope.failValue(v, fmt.Sprintf("%q is neither a .json file nor a built-in flowgraph; %s", name, suggest.Hint(name, l.builtinNames)))
		return nil
	}
	d, err := l.include(name, v.dir)
	switch {
	case err != nil:
		e.scope.failValue(v, err.Error())
	case d.hasPorts():
		e.scope.failValue(v, d.source.name+` declares ports, so it cannot run alone; use it as the "type" of a block in another`)
	default:
		return d
	}
	return nil
}
