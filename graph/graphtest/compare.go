package graphtest

import (
	"fmt"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
)

// difference returns an error that names the first place where got is not want. Floating-point
// numbers may differ by tolerance, relative to the larger of 1 and their size. NaN equals NaN, and
// an empty slice equals nil.
func difference(what string, got, want any, tolerance float64) error {
	if found := differ(reflect.ValueOf(got), reflect.ValueOf(want), tolerance); found != "" {
		return fmt.Errorf("%s%s", what, found)
	}
	return nil
}

func differ(got, want reflect.Value, tolerance float64) string {
	equal := false
	switch {
	case !got.IsValid() || !want.IsValid():
		equal = got.IsValid() == want.IsValid()
	case got.Type() != want.Type():
		return fmt.Sprintf(" is of type %v, want %v", got.Type(), want.Type())
	case got.Kind() == reflect.Pointer && got.Pointer() == want.Pointer():
		return ""
	case got.Kind() == reflect.Pointer || got.Kind() == reflect.Interface:
		return differ(got.Elem(), want.Elem(), tolerance)
	case got.Kind() == reflect.Struct:
		return differFields(got, want, tolerance)
	case got.Kind() == reflect.Slice || got.Kind() == reflect.Array:
		return differElements(got, want, tolerance)
	case got.Kind() == reflect.Map:
		return differEntries(got, want, tolerance)
	case got.CanFloat():
		equal = near(complex(got.Float(), 0), complex(want.Float(), 0), tolerance)
	case got.CanComplex():
		equal = near(got.Complex(), want.Complex(), tolerance)
	default:
		equal = !got.Comparable() || got.Equal(want)
	}
	if equal {
		return ""
	}
	return fmt.Sprintf(" is %v, want %v", got, want)
}

func near(a, b complex128, tolerance float64) bool {
	if a == b || cmplx.IsNaN(a) && cmplx.IsNaN(b) {
		return true
	}
	size := min(cmplx.Abs(a), cmplx.Abs(b))
	return cmplx.Abs(a-b) <= tolerance*max(1, size)
}

func differFields(got, want reflect.Value, tolerance float64) string {
	for i := range got.NumField() {
		field := got.Type().Field(i)
		if got.Type() == reflect.TypeFor[graph.Header]() && !field.IsExported() {
			continue
		}
		found := differ(got.Field(i), want.Field(i), tolerance)
		if found == "" {
			continue
		}
		if field.Anonymous {
			return found
		}
		return "." + field.Name + found
	}
	return ""
}

func differElements(got, want reflect.Value, tolerance float64) string {
	for i := range min(got.Len(), want.Len()) {
		if found := differ(got.Index(i), want.Index(i), tolerance); found != "" {
			return fmt.Sprintf("[%d]%s", i, found)
		}
	}
	// Flags that are all false may be left out.
	if got.Len() == want.Len() || noFlags(got) && noFlags(want) {
		return ""
	}
	return fmt.Sprintf(" has length %d, want %d", got.Len(), want.Len())
}

func noFlags(list reflect.Value) bool {
	for i := range list.Len() {
		if !list.Index(i).IsZero() {
			return false
		}
	}
	return list.Type().Elem().Kind() == reflect.Bool
}

func differEntries(got, want reflect.Value, tolerance float64) string {
	keys := append(got.MapKeys(), want.MapKeys()...)
	slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	for _, key := range keys {
		if !got.MapIndex(key).IsValid() || !want.MapIndex(key).IsValid() {
			return fmt.Sprintf("[%v] is in only one of the two", key)
		}
		if found := differ(got.MapIndex(key), want.MapIndex(key), tolerance); found != "" {
			return fmt.Sprintf("[%v]%s", key, found)
		}
	}
	return ""
}
