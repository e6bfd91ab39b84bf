package loader

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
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
	case e.scope.variables["index"] == nil && slices.Contains(e.form.templates[e.element].names, "index"):
		e.scope.fail(e.element.at, `index is known only where there are copies; add "repeat", or write the number`)
	default:
		return e.scope.evaluate(e.form.templates[e.element])
	}
	return value{}, false
}

// Fill sets a struct that [graph.SettingsOf] describes to the object's members or their defaults.
// Each of overrides takes the place of the member with its key.
func (e Entry) Fill(settings any, overrides ...Entry) {
	params := graph.SettingsOf(settings)
	var names []string
	for _, param := range params {
		names = append(names, param.Name)
	}
	// This notes the unknown keys.
	e.Members(names...)
	given := map[string]Entry{}
	for _, entry := range overrides {
		entry.Among("key", entry.Key, names)
		given[entry.Key] = entry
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

// Setting returns the entry's value as the text of a setting, or "" after a mistake.
func (e Entry) Setting() string {
	v, ok := e.value()
	if !ok {
		return ""
	}
	if text, isText := v.data.(setting); isText {
		return string(text)
	}
	return Spell(v.data)
}

// Without returns an object less some of its members, so that [Entry.Fill] can take the rest.
func (e Entry) Without(keys ...string) Entry {
	if e.element == nil {
		return e
	}
	if members, ok := e.element.data.(object); ok {
		rest := *e.element
		rest.data = slices.DeleteFunc(slices.Clone(members), func(m member) bool { return slices.Contains(keys, m.key) })
		e.element = &rest
	}
	return e
}

// Count returns the entry's value as a whole number from 0 to most, or 0 after a mistake.
func (e Entry) Count(most int) int {
	v, ok := e.value()
	if !ok {
		return 0
	}
	count, err := wholeNumber(v.data, 0, most)
	if err != nil {
		e.scope.failValue(v, e.Key+": "+err.Error())
		return 0
	}
	return count
}

// Copy returns the entry as one of several copies, in whose expressions index has that value.
func (e Entry) Copy(index int) Entry {
	own := *e.scope
	own.variables = maps.Clone(own.variables)
	own.variables["index"] = float64(index)
	e.scope = &own
	return e
}

// Path is [Entry.Setting] for the name of a built-in file, or a path that is relative to the file that gives it.
func (e Entry) Path() string {
	v, ok := e.value()
	if !ok {
		return ""
	}
	if name := Spell(v.data); isPath(name) && !filepath.IsAbs(name) {
		return filepath.Join(v.dir, name)
	}
	return Spell(v.data)
}
