package pmt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
)

// maxValues bounds the memory that the values inside one value can take.
const maxValues = 1 << 16

var errShort = errors.New("a PMT ends too early")

// Read parses the value that data begins with, and returns what follows it.
func Read(data []byte) (value any, rest []byte, err error) {
	r := reader{data: data}
	value = r.value(0)
	if r.err != nil {
		return nil, nil, r.err
	}
	return value, r.data, nil
}

// reader keeps its first error, and reads zeros from then on.
type reader struct {
	data   []byte
	values int
	err    error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.data, r.err = nil, err
	}
}

func (r *reader) take(n uint64) (taken []byte) {
	if n > uint64(len(r.data)) {
		r.fail(errShort)
		return nil
	}
	taken, r.data = r.data[:n], r.data[n:]
	return taken
}

// number reads an unsigned big-endian integer of so many bytes.
func (r *reader) number(bytes uint64) (x uint64) {
	for _, b := range r.take(bytes) {
		x = x<<8 | uint64(b)
	}
	return x
}

func (r *reader) double() float64 { return math.Float64frombits(r.number(8)) }

func (r *reader) value(depth int) any {
	r.values++
	if depth > MaxDepth || r.values > maxValues {
		r.fail(fmt.Errorf("a PMT is nested deeper than %d or holds more than %d values", MaxDepth, maxValues))
	}
	switch code := r.number(1); code {
	case typeTrue, typeFalse:
		return code == typeTrue
	case typeNil:
		return nil
	case typeSymbol:
		return string(r.take(r.number(2)))
	case typeInt32:
		return int64(int32(r.number(4)))
	case typeInt64:
		return int64(r.number(8))
	case typeUint64:
		return r.number(8)
	case typeDouble:
		return r.double()
	case typeComplex:
		return complex(r.double(), r.double())
	case typePair:
		return [2]any{r.value(depth + 1), r.value(depth + 1)}
	case typeTuple:
		return r.list(depth + 1)
	case typeVector:
		return Vector(r.list(depth + 1))
	case typeDict:
		return r.dictionary(depth + 1)
	case typeUniform:
		return r.uniform()
	default:
		r.fail(fmt.Errorf("a PMT has the unknown type %#02x", code))
		return nil
	}
}

func (r *reader) list(depth int) []any {
	values := []any{}
	for left := r.number(4); left > 0 && r.err == nil; left-- {
		values = append(values, r.value(depth))
	}
	return values
}

// dictionary reads a linked list of pairs, which ends in nil.
func (r *reader) dictionary(depth int) any {
	var pairs Vector
	named := map[string]any{}
	for code := uint64(typeDict); code != typeNil && r.err == nil; code = r.number(1) {
		pair, isPair := r.value(depth).([2]any)
		if !isPair || code != typeDict && code != typePair {
			r.fail(errors.New("a PMT dictionary holds something other than pairs"))
		}
		if key, ok := pair[0].(string); ok {
			named[key] = pair[1]
		}
		pairs = append(pairs, pair)
	}
	if len(named) < len(pairs) {
		return pairs
	}
	return named
}

func (r *reader) uniform() any {
	code := r.number(1)
	count := r.number(4)
	padding := r.number(1)
	r.take(padding)
	if code >= uint64(len(uniformTypes)) {
		r.fail(fmt.Errorf("a PMT has the unknown vector type %d", code))
		return nil
	}
	data := r.take(count * uint64(uniformTypes[code].Elem().Size()))
	if r.err != nil {
		return nil
	}
	vector := reflect.MakeSlice(uniformTypes[code], int(count), int(count)).Interface()
	_, r.err = binary.Decode(data, binary.BigEndian, vector)
	return vector
}
