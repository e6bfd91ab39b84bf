package theory_test

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/dsp/theory"
)

// BPSK at an Es/N0 of 10 dB.
func Example() {
	const snr = 10
	fmt.Printf("AWGN              %.2e\n", theory.Q(math.Sqrt(2*snr)))
	fmt.Printf("Rayleigh          %.2e\n", theory.RayleighBPSK(1, snr))
	fmt.Printf("two MRC branches  %.2e\n", theory.RayleighBPSK(2, snr))
	// Output:
	// AWGN              3.87e-06
	// Rayleigh          2.33e-02
	// two MRC branches  1.60e-03
}
