package fading

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// The Kolmogorov-Smirnov distance of n draws exceeds 1.95/√n once in a thousand times.
func TestNakagamiPowerIsGamma(t *testing.T) {
	const n, meanPower = 50_000, 3
	for _, m := range []float64{0.5, 0.8, 1, 2.5, 40} {
		gains := slices.Repeat([]complex64{0.3i}, n)
		Nakagami(gains, m, meanPower, rand.New(rand.NewPCG(1, 2)))
		var powers []float64
		for _, gain := range gains {
			if real(gain) != 0 || imag(gain) < 0 {
				t.Fatalf("the phase of %v has changed", gain)
			}
			powers = append(powers, float64(imag(gain))*float64(imag(gain)))
		}
		slices.Sort(powers)
		distance, law := 0.0, distuv.Gamma{Alpha: m, Beta: m / meanPower}
		for i, power := range powers {
			distance = max(distance, math.Abs(law.CDF(power)-float64(i)/n))
		}
		if distance > 1.95/math.Sqrt(n) {
			t.Errorf("with m = %v the distributions are %v apart", m, distance)
		}
	}
}
