// Package pmt reads and writes GNU Radio's polymorphic types, which are also the values that a tag can
// take out of the process:
//
//	nil, bool, string (a symbol), int64, uint64, float64, complex128
//	[]any (a tuple), [2]any (a pair), Vector, map[string]any (a dictionary)
//	slices of sized integers, floats and complex numbers (uniform vectors)
//
// A dictionary with keys other than symbols is read as a Vector of pairs.
package pmt

import (
	"fmt"
	"reflect"
	"slices"
)

// Vector is a vector of any values, which GNU Radio tells from a tuple.
type Vector []any

// MaxDepth bounds the nesting of a value, and so the length of a list made of pairs.
const MaxDepth = 256

// GNU Radio's type codes. One of them begins each serialized value.
const (
	typeTrue    = 0x00
	typeFalse   = 0x01
	typeSymbol  = 0x02
	typeInt32   = 0x03
	typeDouble  = 0x04
	typeComplex = 0x05
	typeNil     = 0x06
	typePair    = 0x07
	typeVector  = 0x08
	typeDict    = 0x09
	typeUniform = 0x0a
	typeUint64  = 0x0b
	typeTuple   = 0x0c
	typeInt64   = 0x0d
)

// uniformTypes are in the order of their codes.
var uniformTypes = []reflect.Type{
	reflect.TypeFor[[]uint8](), reflect.TypeFor[[]int8](), reflect.TypeFor[[]uint16](), reflect.TypeFor[[]int16](),
	reflect.TypeFor[[]uint32](), reflect.TypeFor[[]int32](), reflect.TypeFor[[]uint64](), reflect.TypeFor[[]int64](),
	reflect.TypeFor[[]float32](), reflect.TypeFor[[]float64](), reflect.TypeFor[[]complex64](), reflect.TypeFor[[]complex128](),
}

// Dictionary returns the entries of a dictionary whose keys are symbols, or nil for another value.
// It also takes a list of pairs, which is how GNU Radio wrote dictionaries up to version 3.8.
func Dictionary(value any) map[string]any {
	if entries, ok := value.(map[string]any); ok {
		return entries
	}
	var entries map[string]any
	for node, isPair := value.([2]any); isPair; node, isPair = node[1].([2]any) {
		entry, _ := node[0].([2]any)
		key, ok := entry[0].(string)
		if !ok {
			return nil
		}
		if entries == nil {
			entries = map[string]any{}
		}
		entries[key] = entry[1]
	}
	return entries
}

// Widen returns value if it is of a listed type. Other numbers become the listed type of their kind,
// other slices tuples, and the rest their text.
func Widen(value any) any {
	switch value.(type) {
	case nil, bool, string, int64, uint64, float64, complex128, []any, [2]any, Vector, map[string]any:
		return value
	}
	switch v := reflect.ValueOf(value); {
	case slices.Contains(uniformTypes, v.Type()):
		return value
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return v.Float()
	case v.CanComplex():
		return v.Complex()
	case v.Kind() == reflect.Slice:
		tuple := make([]any, v.Len())
		for i := range tuple {
			tuple[i] = v.Index(i).Interface()
		}
		return tuple
	}
	return fmt.Sprint(value)
}
