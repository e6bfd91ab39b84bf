package burst

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestPeakIsTheTrialWithTheLargestShare(t *testing.T) {
	for periods := 2; periods <= 12; periods++ {
		for seed := range uint64(20) {
			x, p := gaussian(seed, periods, 1), newPeriodogram(periods)
			for i := range x {
				for l := range i + 1 {
					p.lags[l] += complex128(x[i]) * cmplx.Conj(complex128(x[i-l]))
				}
			}
			shareAt := func(turns float64) float64 {
				var sum complex128
				for i, value := range x {
					sum += complex128(value) * phasor(-turns*float64(i))
				}
				return power(sum) / float64(periods) / real(p.lags[0])
			}
			largest := 0.0
			for i := range 2 * periods {
				largest = max(largest, shareAt(float64(i)/float64(2*periods)))
			}
			turns, share := p.peak()
			if math.Abs(turns) > 0.5 || math.Abs(share-largest) > 1e-9 || math.Abs(shareAt(turns)-largest) > 1e-9 {
				t.Fatalf("%d periods: the peak is %g at %g turns, want %g", periods, share, turns, largest)
			}
		}
	}
}
