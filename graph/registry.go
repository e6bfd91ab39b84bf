package graph

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// BlockPointer constrains P to be the pointer type of the block struct B.
type BlockPointer[B any] interface {
	*B
	Block
}

var registry struct {
	sync.Mutex
	byName   map[string]*Type
	byStruct map[reflect.Type]*Type
	// extended has the types of [Extender] blocks, by those of the block's struct and of its extension.
	extended map[[2]*Type]*Type
}

// Register makes a block available to flowgraph files under a type name. The first sentence of doc
// is its summary. Register is meant for init functions, and panics if the name is taken or the
// struct's tags are wrong. A program's own block hides a built-in one of its name, so that a release which adds
// a block breaks no program.
func Register[B any, P BlockPointer[B]](name, doc string) {
	t := TypeOf(P(nil))
	registry.Lock()
	defer registry.Unlock()
	rival := registry.byName[name]
	if rival != nil && rival.IsBuiltin() == t.IsBuiltin() {
		panic(fmt.Sprintf("graph: block type %q is registered twice", name))
	}
	if registry.byName == nil {
		registry.byName = map[string]*Type{}
	}
	t.Name, t.Doc = name, doc
	if rival == nil || rival.IsBuiltin() {
		registry.byName[name] = t
	}
}

// Explain adds to a block's entry in the reference. example is a line of JSON that uses the block, such as
// {"type": "delay", "slots": 2}. formula, if there is one, says line by line what the block computes.
// Like Register, Explain is meant for init functions.
func Explain[B any, P BlockPointer[B]](example string, formula ...string) {
	t := TypeOf(P(nil))
	registry.Lock()
	defer registry.Unlock()
	t.Example, t.Formula = example, formula
}

// Make returns a block with every parameter at its default. A struct literal is a block too, but
// its parameters are taken as written, zeros included.
func Make[B any, P BlockPointer[B]]() P { return TypeOf(P(nil)).New().(P) }

// Lookup returns the registered type of that name.
func Lookup(name string) (*Type, error) {
	registry.Lock()
	defer registry.Unlock()
	if t := registry.byName[name]; t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("unknown block type %q; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(registry.byName))))
}

// Types returns the registered types in order of name.
func Types() []*Type {
	registry.Lock()
	defer registry.Unlock()
	var types []*Type
	for _, name := range slices.Sorted(maps.Keys(registry.byName)) {
		types = append(types, registry.byName[name])
	}
	return types
}

// TypeOf describes a block, registered or not. It panics if the struct's tags are wrong.
func TypeOf(block Block) *Type {
	t := describe(reflect.TypeOf(block))
	if extension := extensionOf(block); extension != nil {
		return t.extendedBy(describe(reflect.TypeOf(extension)))
	}
	return t
}

// SettingsOf returns the parameters of a pointer to a struct that is no block, but is tagged like one.
func SettingsOf(settings any) []*Param { return describe(reflect.TypeOf(settings)).Params }

func describe(pointer reflect.Type) *Type {
	registry.Lock()
	defer registry.Unlock()
	if t := registry.byStruct[pointer]; t != nil {
		return t
	}
	t, err := readType(pointer)
	if err != nil {
		panic(fmt.Sprintf("graph: block %v: %v", pointer, err))
	}
	if registry.byStruct == nil {
		registry.byStruct = map[reflect.Type]*Type{}
	}
	registry.byStruct[pointer] = t
	return t
}
