package spacetime_test

import (
	"fmt"

	"github.com/coopwave/coopwave/dsp/spacetime"
)

func ExampleEncoder() {
	const lanes = 1
	var encoder spacetime.Encoder
	column := make([]complex64, encoder.Load(spacetime.Named("alamouti"), []complex64{1 + 2i, 3 + 4i}, lanes))
	for antenna := range 2 {
		encoder.Column(column, antenna)
		fmt.Println(column)
	}
	// Output:
	// [(1+2i) (-3+4i)]
	// [(3+4i) (1-2i)]
}

// Two antennas hear a relay through the gains (1, 1), and with it the noise that the relay forwards. That noise is
// the same at both, so a second antenna does not average it out: the SNR is 1/(0.5 + 1/2), not 2/(0.5 + 1).
func ExampleCombiner() {
	const antennas, thermalNoise, forwardedNoise = 2, 1, 0.5
	gains := []complex64{1, 1}
	var model spacetime.Model
	model.Reset(spacetime.None, antennas, 1, thermalNoise)
	model.AddSender(gains, nil, 1)
	model.AddAntennaNoise(gains, []float32{forwardedNoise}, 1)

	var combiner spacetime.Combiner
	combiner.Reset(spacetime.None, spacetime.Layout{Lanes: 1, Blocks: 1, Hold: 1}, spacetime.ML)
	combiner.Add([]complex64{0.9, 0.5}, &model)
	y, gain := make([]complex64, 1), make([]complex64, 1)
	combiner.Equalize(y, gain)
	fmt.Printf("symbol %.2f, SNR %.2f\n", real(y[0]/gain[0]), real(gain[0]*gain[0]))
	// Output: symbol 0.70, SNR 1.00
}
