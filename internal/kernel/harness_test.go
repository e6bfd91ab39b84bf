package kernel

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

// guard is the number of items on either side of each slice that a kernel must leave alone.
const guard = 2 * widest

// arguments makes the slices of one call, and remembers them with their guards.
type arguments struct {
	random *rand.Rand
	work   Workspace
	// padded holds each slice between its guards, and before a copy from before the call.
	padded, before []reflect.Value
}

func guarded[T any](a *arguments, n int, draw func() T) []T {
	padded := make([]T, n+2*guard)
	for i := range padded {
		padded[i] = draw()
	}
	a.padded = append(a.padded, reflect.ValueOf(padded))
	a.before = append(a.before, reflect.ValueOf(append([]T(nil), padded...)))
	return padded[guard : guard+n : guard+n]
}

func (a *arguments) normal() float32 { return float32(a.random.NormFloat64()) }

func (a *arguments) floats(n int) []float32 { return guarded(a, n, a.normal) }

func (a *arguments) positives(n int) []float32 {
	return guarded(a, n, func() float32 { return float32(a.random.ExpFloat64()) })
}

func (a *arguments) complexes(n int) []complex64 {
	return guarded(a, n, func() complex64 { return complex(a.normal(), a.normal()) })
}

func (a *arguments) bytes(n, below int) []uint8 {
	return guarded(a, n, func() uint8 { return uint8(a.random.IntN(below)) })
}

func (a *arguments) words(n int, mask uint32) []uint32 {
	return guarded(a, n, func() uint32 { return a.random.Uint32() & mask })
}

func (a *arguments) indices(n, below int) []int32 {
	return guarded(a, n, func() int32 { return int32(a.random.IntN(below)) })
}

// checkLevels calls a kernel with every number of elements up to three vectors and a tail, at every level
// that the processor has. All must leave the guards alone and agree with the Go twin in every bit.
func checkLevels(t *testing.T, call func(a *arguments, n int)) {
	t.Helper()
	defer func(was SIMD) { level = was }(level)
	for n := range 3*widest + 10 {
		var twin *arguments
		for level = Off; level <= supportedLevel(); level++ {
			a := &arguments{random: rand.New(rand.NewPCG(1, uint64(n)))}
			call(a, n)
			if level == Off {
				twin = a
			}
			for i, got := range a.padded {
				for at := range got.Len() {
					want, what := twin.padded[i].Index(at), "the twin gives"
					if at < guard || at >= got.Len()-guard {
						want, what = a.before[i].Index(at), "the guard was"
					}
					if !sameItem(got.Index(at), want) {
						t.Fatalf("%v, n = %d: item %d of slice %d is %v, but %s %v", level, n, at-guard, i+1, got.Index(at), what, want)
					}
				}
			}
		}
	}
}

func sameItem(a, b reflect.Value) bool {
	// Assembly may flush to zero what the twin keeps, which shows only next to underflow.
	same := func(x, y float64) bool {
		return x == y || math.IsNaN(x) && math.IsNaN(y) || max(math.Abs(x), math.Abs(y)) < 1e-29
	}
	switch {
	case a.CanFloat():
		return same(a.Float(), b.Float())
	case a.CanComplex():
		return same(real(a.Complex()), real(b.Complex())) && same(imag(a.Complex()), imag(b.Complex()))
	}
	return a.Equal(b)
}
