package receive_test

import (
	"math"
	"testing"

	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/graph"
)

// With |gain|² = 1, 2 ... n and a noise variance of 1/2, the mean SNR is n + 1.
func TestSNROfOneLaneIsTheMeanOverItsSymbols(t *testing.T) {
	symbols := receive.Symbols{Noise: 0.5, Hold: 1}
	var snr []float32
	for n := 1; n <= 100; n++ {
		symbols.Shape = graph.Shape{Lanes: 1, Length: n, Antennas: 1}
		symbols.Gain = append(symbols.Gain, complex(float32(math.Sqrt(float64(n))), 0)*(0.6+0.8i))
		symbols.SNR(&snr)
		if want := float64(n + 1); len(snr) != 1 || math.Abs(float64(snr[0])-want) > 1e-5*want {
			t.Fatalf("over %d symbols the SNR is %v, want %g", n, snr, want)
		}
	}
}
