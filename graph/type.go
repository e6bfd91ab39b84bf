package graph

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Type describes a kind of block, as read from its struct. It is read-only.
type Type struct {
	Name   string
	Doc    string
	Ports  []*Port
	Params []*Param
	// Example and Formula are those given to [Explain], or empty.
	Example string
	Formula []string

	structType reflect.Type
}

// Port describes one port of a block type.
type Port struct {
	Name     string
	Doc      string
	Input    bool
	Many     bool // an input that takes several connections
	Optional bool // an input that may stay open

	frameType reflect.Type
	field     location
}

// Kind names the stream type that the port carries, or is "any".
func (p *Port) Kind() string {
	if p.carriesAny() {
		return "any"
	}
	return kindOf(p.frameType)
}

func (p *Port) carriesAny() bool { return p.frameType.Kind() == reflect.Interface }

func (p *Port) of(block Block) portField {
	return p.field.in(block).Addr().Interface().(portField)
}

func kindOf(frameType reflect.Type) string { return reflect.Zero(frameType).Interface().(Frame).Kind() }

// New returns a block of this type with every parameter at its default.
func (t *Type) New() Block {
	block := reflect.New(t.structType).Interface().(Block)
	for _, param := range t.Params {
		if !param.Required {
			// readParam has shown that the default is valid.
			_ = param.Set(block, param.Default)
		}
	}
	return block
}

// IsBuiltin reports whether the type is one of Coopwave's own.
func (t *Type) IsBuiltin() bool {
	return t.structType != nil && strings.HasPrefix(t.structType.PkgPath(), "github.com/coopwave/coopwave/")
}

// Param returns the parameter of that name.
func (t *Type) Param(name string) (*Param, error) {
	var known []string
	for _, param := range t.Params {
		if param.Name == name {
			return param, nil
		}
		known = append(known, param.Name)
	}
	return nil, fmt.Errorf("%s has no parameter %q; %s", t.Name, name, suggest.Hint(name, known))
}

// Input returns the input of that name. An empty name stands for the only input, for the only
// one that is not optional, or else for the one called "in".
func (t *Type) Input(name string) (*Port, error) { return t.port(name, "input") }

// Output returns the output of that name. An empty name stands for the only output, or for the one
// called "out".
func (t *Type) Output(name string) (*Port, error) { return t.port(name, "output") }

func (t *Type) port(name, direction string) (*Port, error) {
	var known []string
	var required []*Port
	for _, port := range t.Ports {
		if port.Input != (direction == "input") {
			continue
		}
		if port.Name == name || name == "" && port.Name == "out" {
			return port, nil
		}
		known = append(known, port.Name)
		if !port.Optional {
			required = append(required, port)
		}
	}
	switch {
	case len(known) == 0:
		return nil, fmt.Errorf("%s has no %s", t.Name, direction)
	case name != "":
		return nil, fmt.Errorf("%s has no %s %q; %s", t.Name, direction, name, suggest.Hint(name, known))
	case len(known) == 1:
		return t.port(known[0], direction)
	case len(required) == 1:
		return required[0], nil
	case slices.Contains(known, "in"):
		return t.port("in", direction)
	}
	return nil, fmt.Errorf("say which %s of %s is meant: add .%s", direction, t.Name, strings.Join(known, " or ."))
}

func readType(pointer reflect.Type) (*Type, error) {
	if pointer == nil || pointer.Kind() != reflect.Pointer || pointer.Elem().Kind() != reflect.Struct {
		return nil, errors.New("a block must be a pointer to a struct")
	}
	t := &Type{Name: pointer.Elem().String(), structType: pointer.Elem()}
	taken := map[string]bool{}
	for _, field := range reflect.VisibleFields(t.structType) {
		role, name, err := t.readField(field)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", field.Name, err)
		}
		if role != "" && taken[role+name] {
			return nil, fmt.Errorf("two fields declare the %s %q", role, name)
		}
		taken[role+name] = true
	}
	return t, nil
}

// readField adds the port or parameter that a field declares, if any.
func (t *Type) readField(field reflect.StructField) (role, name string, err error) {
	portName, paramName := field.Tag.Get("port"), field.Tag.Get("param")
	asPort, isPort := reflect.New(field.Type).Interface().(portField)
	switch {
	case isPort != (portName != ""):
		return "", "", errors.New(`a port needs both a port tag and the type In, Ins or Out`)
	case !isPort && paramName == "":
		return "", "", nil
	case !field.IsExported():
		return "", "", errors.New("ports and parameters must be exported")
	case paramName == "type" || paramName == "repeat" || paramName == "when":
		return "", "", fmt.Errorf("%q is a key of every block in a flowgraph, so it cannot name a parameter", paramName)
	case isPort:
		port := asPort.describe()
		port.Name, port.Doc, port.field.index = portName, field.Tag.Get("doc"), field.Index
		port.Optional = field.Tag.Get("optional") == "true"
		t.Ports = append(t.Ports, &port)
		return "port", portName, nil
	}
	param, err := readParam(field)
	t.Params = append(t.Params, param)
	return "parameter", paramName, err
}
