package loader

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Formula is an expression that gives a number, and may call functions that flowgraphs do not know.
type Formula struct{ expression *expression }

// CompileFormula reads an expression over the named variables. extra has further functions, each as
// [RegisterFunction] takes it. They reserve no names: a variable or a registered function hides one.
func CompileFormula(text string, variables []string, extra map[string]any) (*Formula, error) {
	known := registeredFunctions()
	for name, fn := range extra {
		if known[name] == nil && !slices.Contains(variables, name) {
			known[name] = newFunction(name, reflect.ValueOf(fn))
		}
	}
	x, err := compileExpression(text, known)
	if err != nil {
		return nil, err
	}
	for _, name := range x.names {
		if !slices.Contains(variables, name) {
			return nil, fmt.Errorf("unknown parameter %q; %s", name, suggest.Hint(name, variables))
		}
	}
	return &Formula{x}, nil
}

// Evaluate returns a finite number or an error.
func (f *Formula) Evaluate(variables map[string]any) (float64, error) {
	room := maxValueSize
	result, err := f.expression.evaluate(variables, &room)
	if err != nil {
		return 0, err
	}
	number, ok := result.(float64)
	if !ok {
		return 0, fmt.Errorf("want an expression that gives a number, got %s", show(result))
	}
	return number, nil
}

// Formula returns the text of an entry that [FormKind.IsFormula] left alone, and the parameters that it may read.
func (e Entry) Formula() (text string, variables map[string]any) {
	switch data := e.element.data.(type) {
	case string, float64:
		text = Spell(data)
	default:
		e.scope.fail(e.element.at, "want an expression that gives a number, got %s", e.element.describe())
	}
	return text, maps.Clone(e.scope.variables)
}
