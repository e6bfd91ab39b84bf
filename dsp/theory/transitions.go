package theory

import (
	"math"
	"math/cmplx"
)

// logDifference is ln(eᵃ - eᵇ) for a > b.
func logDifference(a, b float64) float64 { return a + math.Log1p(-math.Exp(b-a)) }

// LogPSKTransition is the logarithm of the probability that a point of size-ary PSK is taken for
// another.
func LogPSKTransition(sent, decided complex128, size int, snr float64) float64 {
	half := math.Pi / float64(size)
	switch angle := math.Abs(cmplx.Phase(decided / sent)); {
	case angle < half:
		return math.Log1p(-2 * math.Exp(LogPhaseError(half, snr)))
	case angle > math.Pi-half:
		return math.Ln2 + LogPhaseError(math.Pi-half, snr)
	default:
		return logDifference(LogPhaseError(angle-half, snr), LogPhaseError(angle+half, snr))
	}
}

// LogQAMTransition is the same for square QAM of unit mean energy, whose axes err independently.
func LogQAMTransition(sent, decided complex128, size int, snr float64) float64 {
	half := math.Sqrt(1.5 / float64(size-1))
	edge, perSigma := (math.Sqrt(float64(size))-2)*half, math.Sqrt(2*snr)
	axis := func(from, to float64) float64 {
		distance, outer := math.Abs(to-from), math.Abs(to) > edge
		switch {
		case distance < half && outer:
			return math.Log1p(-Q(half * perSigma))
		case distance < half:
			return math.Log1p(-2 * Q(half*perSigma))
		case outer:
			return LogQ((distance - half) * perSigma)
		}
		return logDifference(LogQ((distance-half)*perSigma), LogQ((distance+half)*perSigma))
	}
	return axis(real(sent), real(decided)) + axis(imag(sent), imag(decided))
}
