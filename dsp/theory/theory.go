// Package theory holds closed forms of error rates, at a linear SNR Es/N0. They share no code with the
// detectors, so they serve as checks.
package theory

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// Q is the tail probability of the standard normal distribution.
func Q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// RayleighBPSK is the bit error rate of BPSK after maximum-ratio combining (MRC) of L independent Rayleigh
// branches, each at the mean snr. With μ = √(snr/(1 + snr)) it is
//
//	((1 - μ)/2)^L · Σ C(L-1+k, k)·((1 + μ)/2)^k over k from 0 to L-1.
func RayleighBPSK(branches int, snr float64) float64 {
	mu, sum := math.Sqrt(snr/(1+snr)), 0.0
	for k := range branches {
		sum += float64(combin.Binomial(branches-1+k, k)) * math.Pow((1+mu)/2, float64(k))
	}
	return math.Pow((1-mu)/2, float64(branches)) * sum
}
