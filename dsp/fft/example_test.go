package fft_test

import (
	"fmt"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/fft"
)

// A tone of one cycle in four samples lands in bin 1.
func ExamplePlan_Columns() {
	x := []complex64{1, 1i, -1, -1i}
	fft.New(len(x), fft.Forward).Columns(x, x)
	for bin, value := range x {
		fmt.Printf("%d: %.0f\n", bin, cmplx.Abs(complex128(value)))
	}
	// Output:
	// 0: 0
	// 1: 4
	// 2: 0
	// 3: 0
}
