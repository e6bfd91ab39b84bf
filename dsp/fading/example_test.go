package fading_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/fading"
)

// Two echoes 3 dB apart, each drawn for many independent channels.
func ExampleProcess() {
	const channels, doppler = 100_000, 0
	var process fading.Process
	process.Start(fading.NewProfile([]float64{0, 100}, []float64{0, -3}), doppler, rand.New(rand.NewPCG(1, 2)))
	process.Draw(channels)

	var powers [2]float64
	for i, tap := range process.At(0, 1) {
		powers[i/channels] += float64(real(tap)*real(tap)+imag(tap)*imag(tap)) / channels
	}
	fmt.Printf("%.1f\n", powers)
	// Output: [0.7 0.3]
}
