package pmt

import (
	"encoding/binary"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
)

// longestSymbol is what GNU Radio's reader takes. Longer text is cut.
const longestSymbol = 1024

// Append appends the serialized form of a value; see [Widen].
func Append(out []byte, value any) []byte {
	switch value := Widen(value).(type) {
	case nil:
		return append(out, typeNil)
	case bool:
		if value {
			return append(out, typeTrue)
		}
		return append(out, typeFalse)
	case string:
		return AppendSymbol(out, value)
	case int64:
		if value == int64(int32(value)) {
			return binary.BigEndian.AppendUint32(append(out, typeInt32), uint32(value))
		}
		return binary.BigEndian.AppendUint64(append(out, typeInt64), uint64(value))
	case uint64:
		return binary.BigEndian.AppendUint64(append(out, typeUint64), value)
	case float64:
		return appendDouble(append(out, typeDouble), value)
	case complex128:
		out = append(out, typeComplex)
		out = appendDouble(out, real(value))
		return appendDouble(out, imag(value))
	case [2]any:
		out = append(out, typePair)
		out = Append(out, value[0])
		return Append(out, value[1])
	case []any:
		return appendList(append(out, typeTuple), value)
	case Vector:
		return appendList(append(out, typeVector), value)
	case map[string]any:
		for _, key := range slices.Backward(slices.Sorted(maps.Keys(value))) {
			out = append(out, typeDict, typePair)
			out = AppendSymbol(out, key)
			out = Append(out, value[key])
		}
		return append(out, typeNil)
	default:
		v := reflect.ValueOf(value)
		out = append(out, typeUniform, byte(slices.Index(uniformTypes, v.Type())))
		out = binary.BigEndian.AppendUint32(out, uint32(v.Len()))
		// The length of the padding, and then its one byte.
		out = append(out, 1, 0)
		// Every uniform type has a fixed size, so Append cannot fail.
		out, _ = binary.Append(out, binary.BigEndian, value)
		return out
	}
}

// AppendSymbol is Append for text, without allocation.
func AppendSymbol(out []byte, text string) []byte {
	if len(text) > longestSymbol {
		text = strings.ToValidUTF8(text[:longestSymbol], "")
	}
	out = append(out, typeSymbol)
	out = binary.BigEndian.AppendUint16(out, uint16(len(text)))
	return append(out, text...)
}

func appendDouble(out []byte, x float64) []byte {
	return binary.BigEndian.AppendUint64(out, math.Float64bits(x))
}

func appendList(out []byte, values []any) []byte {
	out = binary.BigEndian.AppendUint32(out, uint32(len(values)))
	for _, value := range values {
		out = Append(out, value)
	}
	return out
}
