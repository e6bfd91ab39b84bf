package loader

import (
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// The keys of a block's entry under which it declares ports and parameters.
const (
	InputsKey  = "inputs"
	OutputsKey = "outputs"
	ParamsKey  = "params"
)

// DeclarationKeys lists them in the order in which they are written.
var DeclarationKeys = []string{InputsKey, OutputsKey, ParamsKey}

// Declaration is one member of the object under such a key.
type Declaration struct {
	Key, Name string
	// Value is a bool, float64, string or []any.
	Value any
}

// Declarer is a block whose entry declares its ports and parameters.
type Declarer interface {
	graph.Extender
	// Declare adds a port, or a parameter of the value's type. The error does not repeat the name.
	Declare(Declaration) error
	// Declarations returns them in order, with the values that the parameters have now.
	Declarations() []Declaration
}

// declarations is an object under one of the [DeclarationKeys].
type declarations struct {
	key     string
	at      place
	members []argument
}

// readDeclarations reports whether a member of a block's entry is such an object.
func (d *document) readDeclarations(entry *blockEntry, field member, repeated bool) bool {
	members, isObject := field.value.data.(object)
	if !isObject || !slices.Contains(DeclarationKeys, field.key) {
		return false
	}
	list := declarations{key: field.key, at: field.value.at}
	for _, m := range members {
		d.checkName(m)
		list.members = append(list.members, argument{m.key, m.at, d.readTemplate(m.value, repeated)})
	}
	entry.declared = append(entry.declared, list)
	return true
}

// refuseDeclarations is for an entry whose type has its ports and parameters already.
func (s *scope) refuseDeclarations(entry *blockEntry) {
	for _, list := range entry.declared {
		s.fail(list.at, "want a number, text, true, false or a list, got an object; only a python block declares %q", list.key)
	}
}

// declare gives a block what its entry declares, and returns the values of those parameters. It reports false after a
// mistake, which leaves the ports unknown.
func (s *scope) declare(block graph.Block, entry *blockEntry) (values map[string]*value, sound bool) {
	declarer, ok := block.(Declarer)
	if !ok {
		s.refuseDeclarations(entry)
		return nil, true
	}
	values, sound = map[string]*value{}, true
	for _, a := range entry.arguments {
		if slices.Contains(DeclarationKeys, a.name) {
			s.fail(a.value.at, `want an object such as "inputs": {"in": "observations"} or "params": {"gain": 2}, got %s`, a.value.describe())
			sound = false
		}
	}
	for _, list := range entry.declared {
		for _, member := range list.members {
			v, ok := s.evaluate(member.value)
			if !ok {
				sound = false
				continue
			}
			if list.key == ParamsKey && v.leftOut {
				continue
			}
			if err := declarer.Declare(Declaration{list.key, member.name, v.data}); err != nil {
				s.failValue(v, member.name+": "+err.Error())
				sound = false
			} else if list.key == ParamsKey {
				values[member.name] = &v
			}
		}
	}
	return values, sound
}

// declarationSchemas describes the objects for editors.
func declarationSchemas() schema {
	named := func(item schema, doc string) schema {
		return schema{"type": "object", "additionalProperties": item, "description": doc}
	}
	stream := schema{"type": "string"}
	return schema{
		InputsKey:  named(anyOf(stream, listOf(stream)), "The stream type of each input. One in [ ] takes any number of connections."),
		OutputsKey: named(stream, "The stream type of each output."),
		ParamsKey:  named(ref("value"), "The block's own parameters, with their values."),
	}
}
