package loader

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"sync"
)

type function = func(arguments ...any) (any, error)

var functions = struct {
	sync.Mutex
	byName map[string]function
}{byName: map[string]function{}}

func init() {
	for name, fn := range map[string]any{
		"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "round": math.Round,
		"sqrt": math.Sqrt, "exp": math.Exp, "pow": math.Pow,
		"ln": math.Log, "log2": math.Log2, "log10": math.Log10, "sin": math.Sin, "cos": math.Cos,
		"min":          func(first float64, rest ...float64) float64 { return slices.Min(append(rest, first)) },
		"max":          func(first float64, rest ...float64) float64 { return slices.Max(append(rest, first)) },
		"len":          func(list []any) int { return len(list) },
		"sequence":     sequence,
		"db_to_linear": func(db float64) float64 { return math.Pow(10, db/10) },
		"linear_to_db": func(ratio float64) float64 { return 10 * math.Log10(ratio) },
	} {
		RegisterFunction(name, fn)
	}
}

// RegisterFunction is described in graph/flowfile.
func RegisterFunction(name string, fn any) {
	if err := checkFunction(name, reflect.ValueOf(fn)); err != nil {
		panic(fmt.Sprintf("flowfile: cannot register the function %q: %v", name, err))
	}
	functions.Lock()
	defer functions.Unlock()
	if functions.byName[name] != nil {
		panic(fmt.Sprintf("flowfile: function %q is registered twice", name))
	}
	functions.byName[name] = newFunction(name, reflect.ValueOf(fn))
}

func newFunction(name string, fn reflect.Value) function {
	return func(arguments ...any) (any, error) {
		result, err := call(fn, arguments)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return result, nil
	}
}

// checkFunction refuses what no expression could call.
func checkFunction(name string, fn reflect.Value) error {
	switch {
	case !paramName.MatchString(name):
		return errors.New("use letters, digits and _ in its name, and begin with a letter")
	case slices.Contains(expressionWords, name):
		return errors.New("that word has a meaning of its own in expressions; choose another name")
	case fn.Kind() != reflect.Func || fn.IsNil():
		return errors.New("want a Go function that is not nil")
	}
	const want = "want a bool, a real number, a string or a slice of them"
	t := fn.Type()
	for i := range t.NumIn() {
		if !holdsValues(t.In(i)) {
			return fmt.Errorf("argument %d is of type %v; %s", i+1, t.In(i), want)
		}
	}
	mayFail := t.NumOut() == 2 && t.Out(1) == reflect.TypeFor[error]()
	if t.NumOut() != 1 && !mayFail {
		return errors.New("it must return a value, or a value and an error")
	}
	if !holdsValues(t.Out(0)) {
		return fmt.Errorf("its result is of type %v; %s", t.Out(0), want)
	}
	return nil
}

// holdsValues reports whether a Go type can stand for the values of expressions.
func holdsValues(t reflect.Type) bool {
	for t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	switch t.Kind() {
	case reflect.Bool, reflect.String:
		return true
	case reflect.Interface:
		return t.NumMethod() == 0
	}
	zero := reflect.Zero(t)
	return zero.CanInt() || zero.CanUint() || zero.CanFloat()
}

func registeredFunctions() map[string]function {
	functions.Lock()
	defer functions.Unlock()
	return maps.Clone(functions.byName)
}

func call(fn reflect.Value, arguments []any) (any, error) {
	t := fn.Type()
	fixed := t.NumIn()
	if t.IsVariadic() {
		fixed--
	}
	if len(arguments) < fixed || len(arguments) > fixed && !t.IsVariadic() {
		return nil, fmt.Errorf("wrong number of arguments: want %d, got %d", fixed, len(arguments))
	}
	converted := make([]reflect.Value, len(arguments))
	for i, argument := range arguments {
		want := t.In(min(i, t.NumIn()-1))
		if i >= fixed {
			want = want.Elem()
		}
		var err error
		if converted[i], err = convertArgument(argument, want); err != nil {
			return nil, err
		}
	}
	results := fn.Call(converted)
	if len(results) == 2 && !results[1].IsNil() {
		return nil, results[1].Interface().(error)
	}
	room := maxValueSize
	return normalize(results[0].Interface(), &room)
}

func convertArgument(argument any, want reflect.Type) (reflect.Value, error) {
	given, zero := reflect.ValueOf(argument), reflect.Zero(want)
	list, isList := argument.([]any)
	switch {
	case given.Type().AssignableTo(want):
		return given, nil
	case zero.CanInt() || zero.CanUint():
		// A fraction or a number out of range does not survive the conversion there and back.
		if !given.CanFloat() || !given.Convert(want).Convert(given.Type()).Equal(given) {
			return zero, fmt.Errorf("want a whole number, got %s", show(argument))
		}
		return given.Convert(want), nil
	case given.Kind() == want.Kind() && !isList, given.CanFloat() && zero.CanFloat():
		return given.Convert(want), nil
	case isList && want.Kind() == reflect.Slice:
		converted := reflect.MakeSlice(want, 0, len(list))
		for _, item := range list {
			next, err := convertArgument(item, want.Elem())
			if err != nil {
				return zero, err
			}
			converted = reflect.Append(converted, next)
		}
		return converted, nil
	}
	room := maxValueSize
	example, _ := normalize(zero.Interface(), &room)
	return zero, fmt.Errorf("want %s, got %s", kindOf(example), show(argument))
}

// sequence returns the whole numbers from first to last.
func sequence(first, last int32) (numbers []float64, err error) {
	if int64(last)-int64(first) >= maxValueSize {
		return nil, fmt.Errorf("a list has at most %d elements", maxValueSize)
	}
	for n := float64(first); n <= float64(last); n++ {
		numbers = append(numbers, n)
	}
	return numbers, nil
}

// remainder is the operator %. Its result has the sign of the divisor, so that (index-2) % n
// wraps around a ring.
func remainder(arguments ...any) (any, error) {
	x, okX := arguments[0].(float64)
	y, okY := arguments[1].(float64)
	switch {
	case !okX || !okY:
		return nil, fmt.Errorf("%% needs two numbers, got %s and %s", show(arguments[0]), show(arguments[1]))
	case y == 0:
		return nil, errors.New("% needs a divisor other than 0")
	}
	return x - y*math.Floor(x/y), nil
}

// subscript is list[i].
func subscript(arguments ...any) (any, error) {
	list, ok := arguments[0].([]any)
	if !ok || len(list) == 0 {
		return nil, fmt.Errorf("%s has no elements", show(arguments[0]))
	}
	i, err := wholeNumber(arguments[1], 0, len(list)-1)
	if err != nil {
		return nil, fmt.Errorf("subscript of %s: %w", show(list), err)
	}
	return list[i], nil
}
