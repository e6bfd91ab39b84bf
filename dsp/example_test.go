package dsp_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/theory"
)

// BPSK through Rayleigh fading at 10 dB, beside its closed form.
func Example() {
	const symbols, snrDB = 1_000_000, 10
	bpsk, _ := constellation.Named("bpsk", constellation.Gray)
	source := rand.New(rand.NewPCG(1, 2))
	var gaussian random.Gaussian
	gaussian.Seed(source)

	bits, sent := make([]uint8, symbols), make([]complex64, symbols)
	random.Bits(bits, source)
	bpsk.Map(sent, bits)

	gain, y := make([]complex64, symbols), make([]complex64, symbols)
	gaussian.Fill(gain, 1)
	gaussian.Fill(y, dsp.AmplitudeFromDB(-snrDB))
	dsp.AddProduct(y, gain, sent)

	decided, errors := make([]uint8, symbols), 0
	bpsk.Slice(decided, y, gain)
	for i := range bits {
		errors += int(bits[i] ^ decided[i])
	}
	fmt.Printf("measured %.3f, theory %.3f\n", float64(errors)/symbols, theory.RayleighBPSK(1, float64(dsp.PowerFromDB(snrDB))))
	// Output: measured 0.023, theory 0.023
}
