package loader

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Argument is a setting for a flowgraph that a form names; see [File] for the names.
type Argument struct {
	Name  string
	Value Entry
	// Optional lets the flowgraph lack the parameter or the blocks. [Entry.Build] sets Used if it has them.
	Optional, Used bool
}

// Build makes the graph of the flowgraph that the entry names, or returns nil after a mistake. Of arguments with one
// name, the last counts.
func (e Entry) Build(arguments []*Argument) *Built {
	d := e.flowgraph()
	if d == nil {
		return nil
	}
	b := &builder{library: e.form.library}
	given := map[string]*value{}
	overrides := map[*Argument]*override{}
	sound := true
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
			o.optional = a.Optional
			overrides[a] = o
			b.overrides = append(b.overrides, o)
		} else if d.paramByName[a.Name] != nil {
			given[a.Name] = &v
			a.Used = true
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
		return nil
	}
	return &Built{&b.graph, b}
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

// File returns the flowgraph that the entry names, or nil after a mistake.
func (e Entry) File() *File {
	d := e.flowgraph()
	if d == nil {
		return nil
	}
	return newFile(d, e.form.library)
}
