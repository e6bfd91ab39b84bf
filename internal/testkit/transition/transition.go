// Package transition has closed forms for the probability that noise turns one point of a constellation into
// another. They share no code with the detectors, whose tests they serve.
package transition

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/coopwave/coopwave/dsp/theory"
)

// logDifference is ln(eᵃ - eᵇ) for a > b.
func logDifference(a, b float64) float64 { return a + math.Log1p(-math.Exp(b-a)) }

// LogPSK is the logarithm of the probability that a point of size-ary PSK is taken for
// another.
func LogPSK(sent, decided complex128, size int, snr float64) float64 {
	half := math.Pi / float64(size)
	switch angle := math.Abs(cmplx.Phase(decided / sent)); {
	case angle < half:
		return math.Log1p(-2 * math.Exp(logPhaseError(half, snr)))
	case angle > math.Pi-half:
		return math.Ln2 + logPhaseError(math.Pi-half, snr)
	default:
		return logDifference(logPhaseError(angle-half, snr), logPhaseError(angle+half, snr))
	}
}

// LogQAM is the same for square QAM of unit mean energy, whose axes err independently.
func LogQAM(sent, decided complex128, size int, snr float64) float64 {
	half := math.Sqrt(1.5 / float64(size-1))
	edge, perSigma := (math.Sqrt(float64(size))-2)*half, math.Sqrt(2*snr)
	axis := func(from, to float64) float64 {
		distance, outer := math.Abs(to-from), math.Abs(to) > edge
		switch {
		case distance < half && outer:
			return math.Log1p(-theory.Q(half * perSigma))
		case distance < half:
			return math.Log1p(-2 * theory.Q(half*perSigma))
		case outer:
			return logQ((distance - half) * perSigma)
		}
		return logDifference(logQ((distance-half)*perSigma), logQ((distance+half)*perSigma))
	}
	return axis(real(sent), real(decided)) + axis(imag(sent), imag(decided))
}

// logQ is ln Q(x), also where Q underflows.
func logQ(x float64) float64 {
	if x < 30 {
		return math.Log(theory.Q(x))
	}
	return -x*x/2 - math.Log(x*math.Sqrt(2*math.Pi)) + math.Log1p(-1/(x*x)+3/(x*x*x*x))
}

// logPhaseError is the logarithm of the probability that noise turns a symbol by more than angle, to
// one side: Craig's (1/2π)∫ exp(-snr·sin²angle/sin²θ) dθ over 0..π-angle.
func logPhaseError(angle, snr float64) float64 {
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
