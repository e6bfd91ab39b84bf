package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func TestColumnsAgreeWithGonum(t *testing.T) {
	source := rand.New(rand.NewPCG(1, 1))
	for size := 2; size <= 1024; size *= 2 {
		reference := fourier.NewCmplxFFT(size)
		for direction, transform := range map[Direction]func(dst, x []complex128) []complex128{
			Forward: reference.Coefficients, Inverse: reference.Sequence,
		} {
			plan := New(size, direction)
			for _, columns := range []int{1, 8, 27} {
				x := make([]complex64, size*columns)
				for i := range x {
					x[i] = complex(source.Float32()-0.5, source.Float32()-0.5)
				}
				got := slices.Clone(x)
				plan.Columns(got, got)
				for column := range columns {
					want := make([]complex128, size)
					for i := range want {
						want[i] = complex128(x[i*columns+column])
					}
					for i, value := range transform(nil, want) {
						if have := got[i*columns+column]; cmplx.Abs(complex128(have)-value) > 1e-6*math.Sqrt(float64(size)) {
							t.Fatalf("size %d, direction %d, column %d of %d: point %d is %v, want %v", size, direction, column, columns, i, have, value)
						}
					}
				}
			}
		}
	}
}
