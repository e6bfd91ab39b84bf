package arrays

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/flat"
)

// realAt returns value i of an array that is neither complex nor text.
func (a *Array) realAt(i int) float64 {
	switch a.Type {
	case Real:
		return float64(math.Float32frombits(little.Uint32(a.Data[4*i:])))
	case "<f8":
		return math.Float64frombits(little.Uint64(a.Data[8*i:]))
	}
	return float64(a.integerAt(i))
}

func (a *Array) integerAt(i int) int64 {
	switch a.Type {
	case Bool, Byte:
		return int64(a.Data[i])
	case "|i1":
		return int64(int8(a.Data[i]))
	case "<i2":
		return int64(int16(little.Uint16(a.Data[2*i:])))
	case "<u2":
		return int64(little.Uint16(a.Data[2*i:]))
	case "<i4":
		return int64(int32(little.Uint32(a.Data[4*i:])))
	case "<u4":
		return int64(little.Uint32(a.Data[4*i:]))
	}
	return int64(little.Uint64(a.Data[8*i:]))
}

// Integers returns the values of an array of whole numbers.
func (a *Array) Integers() ([]int, error) {
	if !a.isWhole() {
		return nil, fmt.Errorf("%s has the type %s; want integers", a.Name, a.Type)
	}
	values := make([]int, Size(a.Shape))
	for i := range values {
		values[i] = int(a.integerAt(i))
	}
	return values, nil
}

func (a *Array) isComplex() bool { return a.Type[1] == 'c' }
func (a *Array) isWhole() bool   { return strings.ContainsRune("biu", rune(a.Type[1])) }

// convert sets dst to the array's values, which must be as many. It refuses what dst's type cannot stand for.
func convert[T flat.Number](dst []T, a *Array) error {
	if a.Type == Text {
		return errors.New("is text; want numbers")
	}
	switch dst := any(dst).(type) {
	case []complex64:
		toComplex(dst, a)
		return nil
	case []float32:
		if a.isComplex() {
			return errors.New("is complex, but must be real; take .real or abs() of it")
		}
		toReal(dst, a)
		return nil
	}
	return toBits(flat.Bytes(dst), a)
}

func toComplex(dst []complex64, a *Array) {
	switch a.Type {
	case Complex:
		copy(flat.Bytes(dst), a.Data)
	case "<c16":
		for i := range dst {
			parts := a.Data[16*i:][:16]
			re, im := math.Float64frombits(little.Uint64(parts)), math.Float64frombits(little.Uint64(parts[8:]))
			dst[i] = complex(float32(re), float32(im))
		}
	default:
		for i := range dst {
			dst[i] = complex(float32(a.realAt(i)), 0)
		}
	}
}

func toReal(dst []float32, a *Array) {
	if a.Type == Real {
		copy(flat.Bytes(dst), a.Data)
		return
	}
	for i := range dst {
		dst[i] = float32(a.realAt(i))
	}
}

func toBits(dst []byte, a *Array) error {
	if a.isComplex() {
		return errors.New("is complex, but must be 0 or 1")
	}
	if ItemBytes(a.Type) == 1 && envelope.AreBits(a.Data) {
		copy(dst, a.Data)
		return nil
	}
	for i := range dst {
		value := a.realAt(i)
		if value != 0 && value != 1 {
			return fmt.Errorf("has the value %g, but must be 0 or 1", value)
		}
		dst[i] = byte(value)
	}
	return nil
}

// allFinite reports whether the bytes of float32 values hold no infinity and no NaN. Those have every bit of the
// exponent set, so that adding 1 to it carries into the sign.
func allFinite(data []byte) bool {
	const exponents, ones, signs = 0x7f8000007f800000, 0x0080000000800000, 0x8000000080000000
	var carries uint64
	for ; len(data) >= 32; data = data[32:] {
		carries |= (little.Uint64(data)&exponents + ones) | (little.Uint64(data[8:])&exponents + ones) |
			(little.Uint64(data[16:])&exponents + ones) | (little.Uint64(data[24:])&exponents + ones)
	}
	for ; len(data) >= 4; data = data[4:] {
		carries |= uint64(little.Uint32(data))&exponents + ones
	}
	return carries&signs == 0
}

// spread repeats, in place, the first values of dst along each axis that has the length 1 in from and another in to.
func spread[T any](dst []T, from, to []int) {
	inner := 1
	for axis := len(to) - 1; axis >= 0; axis-- {
		if from[axis] != to[axis] {
			for outer := Size(from[:axis]) - 1; outer >= 0; outer-- {
				for i := to[axis] - 1; i >= 0; i-- {
					copy(dst[(outer*to[axis]+i)*inner:][:inner], dst[outer*inner:])
				}
			}
		}
		inner *= to[axis]
	}
}
