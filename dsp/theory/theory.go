// Package theory holds closed forms of error rates, at a linear SNR Es/N0. They share no code with the
// detectors, so they serve as checks.
package theory

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/combin"
)

// Q is the tail probability of the standard normal distribution.
func Q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// LogQ is ln Q(x), also where Q underflows.
func LogQ(x float64) float64 {
	if x < 30 {
		return math.Log(Q(x))
	}
	return -x*x/2 - math.Log(x*math.Sqrt(2*math.Pi)) + math.Log1p(-1/(x*x)+3/(x*x*x*x))
}

// LogPhaseError is the logarithm of the probability that noise turns a symbol by more than angle, to
// one side: Craig's (1/2π)∫ exp(-snr·sin²angle/sin²θ) dθ over 0..π-angle.
func LogPhaseError(angle, snr float64) float64 {
	const negligible = 50
	sine := math.Sin(angle)
	scale, end := snr*sine*sine, math.Pi-angle
	// The integrand is largest at peak, and too small to count where sin²θ is under least.
	peak := min(end, math.Pi/2)
	top := scale / math.Pow(math.Sin(peak), 2)
	start := math.Asin(math.Sqrt(scale / (top + negligible)))
	integrand := func(theta float64) float64 { return math.Exp(top - scale/math.Pow(math.Sin(theta), 2)) }
	sum := quad.Fixed(integrand, start, peak, 200, nil, 0)
	if end > peak {
		sum += quad.Fixed(integrand, peak, min(end, math.Pi-start), 200, nil, 0)
	}
	return math.Log(sum/(2*math.Pi)) - top
}

// RayleighBPSK is the bit error rate of BPSK after maximum-ratio combining of so many independent
// Rayleigh branches, each at the mean snr.
func RayleighBPSK(branches int, snr float64) float64 {
	mu, sum := math.Sqrt(snr/(1+snr)), 0.0
	for k := range branches {
		sum += float64(combin.Binomial(branches-1+k, k)) * math.Pow((1+mu)/2, float64(k))
	}
	return math.Pow((1-mu)/2, float64(branches)) * sum
}
