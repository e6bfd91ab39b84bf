package graph

import (
	"fmt"
	"reflect"
	"slices"
)

// Extender is a block whose ports or parameters differ from one use to the next, as those of a script do.
type Extender interface {
	// Extension returns nil, or a pointer to a struct whose tagged fields count as the block's own. The struct may
	// be made by [reflect.StructOf]. A port there takes the place of the block's port of that name. Its
	// parameters have no defaults, and are not live.
	Extension() any
}

// extensionOf returns nil for a block without an extension.
func extensionOf(block any) any {
	if extended, ok := block.(Extender); ok && !reflect.ValueOf(block).IsNil() {
		return extended.Extension()
	}
	return nil
}

// location is that of a port's or a parameter's field in a block.
type location struct {
	index       []int
	inExtension bool
}

func (l location) in(block any) reflect.Value {
	if l.inExtension {
		block = extensionOf(block)
	}
	return reflect.ValueOf(block).Elem().FieldByIndex(l.index)
}

// extendedBy returns the type with the fields of an extension. Equal extensions give the same *Type.
func (t *Type) extendedBy(extension *Type) *Type {
	registry.Lock()
	defer registry.Unlock()
	if known := registry.extended[[2]*Type{t, extension}]; known != nil {
		return known
	}
	whole := *t
	whole.Ports, whole.Params = slices.Clone(t.Ports), slices.Clone(t.Params)
	for _, port := range extension.Ports {
		added := *port
		added.field.inExtension = true
		whole.Ports = slices.DeleteFunc(whole.Ports, func(p *Port) bool { return p.Name == added.Name })
		whole.Ports = append(whole.Ports, &added)
	}
	for _, param := range extension.Params {
		if _, err := t.Param(param.Name); err == nil || !param.Required || param.Live {
			panic(fmt.Sprintf("graph: block %s: the parameter %q of its extension has a default, is live, or is declared twice", t.Name, param.Name))
		}
		added := *param
		added.field.inExtension = true
		whole.Params = append(whole.Params, &added)
	}
	if registry.extended == nil {
		registry.extended = map[[2]*Type]*Type{}
	}
	registry.extended[[2]*Type{t, extension}] = &whole
	return &whole
}
