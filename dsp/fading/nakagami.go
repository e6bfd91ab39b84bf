package fading

import (
	"math"
	"math/rand/v2"
)

// Nakagami turns Rayleigh gains into Nakagami-m gains of that mean power, for m from 1/2 up. Each keeps its phase,
// and gets a power drawn from the gamma distribution of shape m.
func Nakagami(gains []complex64, m, meanPower float64, from *rand.Rand) {
	for i, gain := range gains {
		re, im := float64(real(gain)), float64(imag(gain))
		scale := math.Sqrt(meanPower * gamma(m, from) / m / max(re*re+im*im, math.SmallestNonzeroFloat32))
		gains[i] = complex(float32(re*scale), float32(im*scale))
	}
}

// gamma draws from the gamma distribution of scale 1, by the method of Marsaglia and Tsang (2000). gonum has it too,
// but allocates for each draw.
func gamma(shape float64, from *rand.Rand) float64 {
	if shape < 1 {
		return gamma(shape+1, from) * math.Pow(from.Float64(), 1/shape)
	}
	d := shape - 1.0/3
	for {
		x := from.NormFloat64()
		v := 1 + x/math.Sqrt(9*d)
		v = v * v * v
		if v > 0 && math.Log(from.Float64()) < x*x/2+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}
