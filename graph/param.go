package graph

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/internal/text/quantity"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Param describes one parameter of a block type. Its field is a bool, int, int64, float64,
// complex128 or string, or a slice of one of them, with these tags:
//
//	param    its name
//	doc      what it means
//	default  its default, in JSON unless the field is a string; without one it is required
//	min, max the range of a number, or of each number in a list
//	choices  the allowed strings, separated by commas
//	file     "read" or "write" on a string that names a file
//	unit     "Hz" on a number that may also be text such as "915M" or "2.4GHz"
//	live     "true" if it may change between two calls of Work; see [Graph.Tune] and [Tuner]
type Param struct {
	Name     string
	Doc      string
	Kind     ParamKind
	List     bool
	Required bool
	Default  any // as encoding/json would decode it
	Min, Max float64
	Choices  []string
	File     FileUse
	Unit     string
	Live     bool

	field location
}

// ParamKind is the type of a parameter, or of each element of a list.
type ParamKind string

// The kinds of parameter. A complex number is written as [re, im], or as a real number.
const (
	Boolean ParamKind = "boolean"
	Integer ParamKind = "integer"
	Number  ParamKind = "number"
	Complex ParamKind = "complex"
	String  ParamKind = "string"
)

// FileUse says what a block does with the file that a parameter names. It is empty for other
// parameters.
type FileUse string

// The uses of a file.
const (
	FileRead  FileUse = "read"
	FileWrite FileUse = "write"
)

var paramKinds = map[reflect.Kind]ParamKind{
	reflect.Bool: Boolean, reflect.Int: Integer, reflect.Int64: Integer,
	reflect.Float64: Number, reflect.Complex128: Complex, reflect.String: String,
}

// Get returns the parameter's value in block, or in the struct that [SettingsOf] described.
func (p *Param) Get(block any) any { return p.field.in(block).Interface() }

// Set checks value and stores it in block. Numbers may be of any Go type, and a single value stands
// for a list of one. The error does not repeat the parameter's name.
func (p *Param) Set(block any, value any) error {
	field := p.field.in(block)
	converted, err := p.convert(value, field.Type())
	if err != nil {
		return err
	}
	field.Set(converted)
	return nil
}

func (p *Param) convert(value any, to reflect.Type) (reflect.Value, error) {
	if !p.List {
		return p.convertElement(value, to)
	}
	given := reflect.ValueOf(value)
	if given.Kind() != reflect.Slice {
		given = reflect.ValueOf([]any{value})
	}
	list := reflect.MakeSlice(to, given.Len(), given.Len())
	for i := range given.Len() {
		element, err := p.convertElement(given.Index(i).Interface(), to.Elem())
		if err != nil {
			if given.Len() > 1 {
				err = fmt.Errorf("element %d: %w", i+1, err)
			}
			return list, err
		}
		list.Index(i).Set(element)
	}
	return list, nil
}

func (p *Param) convertElement(value any, to reflect.Type) (reflect.Value, error) {
	var result any
	var err error
	switch given := reflect.ValueOf(value); {
	case p.Kind == Boolean && given.Kind() == reflect.Bool:
		result = given.Bool()
	case p.Kind == Boolean:
		err = fmt.Errorf("want true or false, got %s", show(value))
	case p.Kind == String && given.Kind() == reflect.String:
		result, err = suggest.Choose(given.String(), p.Choices)
	case p.Kind == String && len(p.Choices) > 0:
		err = fmt.Errorf("want one of %s, got %s", strings.Join(p.Choices, ", "), show(value))
	case p.Kind == String:
		err = fmt.Errorf("want text in quotes, got %s", show(value))
	case p.Kind == Complex:
		result, err = p.complexNumber(value)
	default:
		result, err = p.number(value)
	}
	if err != nil {
		return reflect.Value{}, err
	}
	return reflect.ValueOf(result).Convert(to), nil
}

// largestInteger is where float64 stops telling whole numbers apart.
const largestInteger = 1 << 53

func (p *Param) number(value any) (float64, error) {
	if text, ok := value.(string); ok && p.Unit != "" {
		x, err := quantity.Parse(text, p.Unit)
		if err != nil {
			return 0, err
		}
		value = x
	}
	given := reflect.ValueOf(value)
	isNumber := given.CanInt() || given.CanUint() || given.CanFloat()
	if !isNumber {
		return 0, fmt.Errorf("want a number, got %s", show(value))
	}
	x := given.Convert(reflect.TypeFor[float64]()).Float()
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, fmt.Errorf("want a finite number, got %v", x)
	case p.Kind == Integer && x != math.Trunc(x):
		return 0, fmt.Errorf("want a whole number, got %v", x)
	case x < p.Min || x > p.Max:
		return 0, fmt.Errorf("%s is out of range: it must be %s", show(x), p.Range())
	case p.Kind == Integer && math.Abs(x) > largestInteger:
		return 0, fmt.Errorf("%v is too large for a whole number", x)
	}
	return x, nil
}

func (p *Param) complexNumber(value any) (complex128, error) {
	parts := []any{value, 0}
	switch given := reflect.ValueOf(value); {
	case given.IsValid() && given.CanComplex():
		parts = []any{real(given.Complex()), imag(given.Complex())}
	case given.Kind() == reflect.Slice && given.Len() == 2:
		parts = []any{given.Index(0).Interface(), given.Index(1).Interface()}
	case given.Kind() == reflect.Slice:
		return 0, fmt.Errorf("want [re, im], got %s", show(value))
	}
	re, err := p.number(parts[0])
	if err != nil {
		return 0, err
	}
	im, err := p.number(parts[1])
	return complex(re, im), err
}

// Range words the limits of a number, or is empty if there are none.
func (p *Param) Range() string {
	switch low, high := !math.IsInf(p.Min, 0), !math.IsInf(p.Max, 0); {
	case low && high:
		return fmt.Sprintf("from %s to %s", show(p.Min), show(p.Max))
	case low:
		return "at least " + show(p.Min)
	case high:
		return "at most " + show(p.Max)
	}
	return ""
}

// show prints a value as a flowgraph would spell it, cut short if it is long.
func show(value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		text = fmt.Append(nil, value)
	}
	const longestShown = 60
	if runes := []rune(string(text)); len(runes) > longestShown {
		return string(runes[:longestShown]) + "…"
	}
	return string(text)
}

func readParam(field reflect.StructField) (*Param, error) {
	tag, element := field.Tag, field.Type
	p := &Param{
		Name:  tag.Get("param"),
		Doc:   tag.Get("doc"),
		List:  element.Kind() == reflect.Slice,
		File:  FileUse(tag.Get("file")),
		Unit:  tag.Get("unit"),
		Live:  tag.Get("live") == "true",
		field: location{index: field.Index},
	}
	if p.List {
		element = element.Elem()
	}
	p.Kind = paramKinds[element.Kind()]
	if p.Kind == "" {
		return nil, fmt.Errorf("a parameter cannot be of type %v", field.Type)
	}
	if choices := tag.Get("choices"); choices != "" {
		p.Choices = strings.Split(choices, ",")
	}
	var minErr, maxErr error
	p.Min, minErr = readLimit(tag.Get("min"), math.Inf(-1))
	p.Max, maxErr = readLimit(tag.Get("max"), math.Inf(1))
	if err := errors.Join(minErr, maxErr); err != nil {
		return nil, err
	}
	text, hasDefault := tag.Lookup("default")
	p.Required = !hasDefault
	if p.Required {
		return p, nil
	}
	if p.Kind == String && !p.List {
		p.Default = text
	} else if err := json.Unmarshal([]byte(text), &p.Default); err != nil {
		return nil, fmt.Errorf("default: %w", err)
	}
	if _, err := p.convert(p.Default, field.Type); err != nil {
		return nil, fmt.Errorf("default: %w", err)
	}
	return p, nil
}

func readLimit(text string, unset float64) (float64, error) {
	if text == "" {
		return unset, nil
	}
	return strconv.ParseFloat(text, 64)
}
