package loader

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// value is a bool, float64, string or []any, with its history.
type value struct {
	data any
	// at is where it was written, and scope is the flowgraph that holds that place, or nil for a setting.
	at    place
	scope *scope
	// dir is what it is relative to if it is a path.
	dir string
	// template made it, if it is not a setting.
	template *template
	// leftOut marks the default of an optional parameter.
	leftOut bool
}

// Spell writes a parameter's value the way a setting would give it.
func Spell(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	return spellJSON(value)
}

// largestInDigits is where whole numbers get an exponent. Below it, a float64 holds each exactly.
const largestInDigits = 1e15

func spellJSON(data any) string {
	switch data := data.(type) {
	case string:
		return strconv.Quote(data)
	case float64:
		if data == math.Trunc(data) && math.Abs(data) < largestInDigits {
			return strconv.FormatInt(int64(data), 10)
		}
		return strconv.FormatFloat(data, 'g', -1, 64)
	case []any:
		items := make([]string, len(data))
		for i, item := range data {
			items[i] = spellJSON(item)
		}
		return "[" + strings.Join(items, ",") + "]"
	}
	return fmt.Sprint(data)
}

const longestShown = 60

func show(data any) string { return shorten(spellJSON(data), longestShown) }

var errTooLarge = fmt.Errorf("the value has more than %d characters and elements", maxValueSize)

// normalize turns what an expression or function returned into a value's data, and takes its size
// out of room. All numbers become float64, so that 10 and 10.0 are the same.
func normalize(data any, room *int) (any, error) {
	given := reflect.ValueOf(data)
	*room--
	if given.Kind() == reflect.String {
		*room -= given.Len()
	}
	switch {
	case *room < 0:
		return nil, errTooLarge
	case !given.IsValid():
		return nil, errors.New("there is no value")
	case given.Kind() == reflect.String:
		return given.String(), nil
	case given.Kind() == reflect.Bool:
		return given.Bool(), nil
	case given.CanInt() || given.CanUint() || given.CanFloat():
		x := given.Convert(reflect.TypeFor[float64]()).Float()
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("want a finite number, got %v", x)
		}
		return x, nil
	case given.Kind() == reflect.Slice:
		list := make([]any, given.Len())
		for i := range list {
			var err error
			if list[i], err = normalize(given.Index(i).Interface(), room); err != nil {
				return nil, err
			}
		}
		return list, nil
	}
	return nil, fmt.Errorf("want a number, text, true, false or a list, got %T", data)
}

// kindOf names the type of a value's data, as in "want a number".
func kindOf(data any) string {
	switch data.(type) {
	case bool:
		return "true or false"
	case float64:
		return "a number"
	case string:
		return "text"
	}
	return "a list"
}

func wholeNumber(data any, low, high int) (int, error) {
	x, ok := data.(float64)
	if !ok || x != math.Trunc(x) || x < float64(low) || x > float64(high) {
		return 0, fmt.Errorf("want a whole number from %d to %d, got %s", low, high, show(data))
	}
	return int(x), nil
}
