// Package filter holds the filters of a radio's front end. They take a plane of rows for each antenna, and give
// the same result however the stream is cut into calls.
package filter

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// LowPassLength returns the number of taps that [LowPass] makes, by Kaiser's estimate (A - 7.95)/(2.285·Δω).
// It is odd, so the delay is whole samples. It is a float64, so that a caller can refuse one too large for an int.
func LowPassLength(transition, attenuationDB float64) float64 {
	return 2*math.Ceil((attenuationDB+kaiserMarginDB-7.95)/(4*math.Pi*2.285*transition)) + 1
}

// kaiserMarginDB makes up for Kaiser's formulas, which are estimates.
const kaiserMarginDB = 3

// LowPass designs a filter of gain 1 by Kaiser's window. Its amplitude is half at cutoff, in the middle of
// the transition band. Frequencies are in cycles per sample.
func LowPass(cutoff, transition, attenuationDB float64) []float64 {
	taps := make([]float64, int(LowPassLength(transition, attenuationDB)))
	// Kaiser's empirical formulas for the window's shape.
	a := attenuationDB + kaiserMarginDB
	beta := 0.1102 * (a - 8.7)
	if a < 50 {
		beta = 0.5842*math.Pow(a-21, 0.4) + 0.07886*(a-21)
	}
	middle := float64(len(taps) / 2)
	for i := range taps {
		t := float64(i) - middle
		taps[i] = sinc(2*cutoff*t) * besselI0(beta*math.Sqrt(1-t*t/(middle*middle)))
	}
	floats.Scale(1/floats.Sum(taps), taps)
	return taps
}

// RootRaisedCosine designs a pulse of unit energy that lasts span symbols.
func RootRaisedCosine(samplesPerSymbol, span int, rolloff float64) []float64 {
	taps := make([]float64, samplesPerSymbol*span+1)
	for i := range taps {
		t := float64(i)/float64(samplesPerSymbol) - float64(span)/2
		// This form of the pulse has no points where it is 0/0.
		taps[i] = (1-rolloff)*sinc((1-rolloff)*t) +
			rolloff*(math.Cos(math.Pi*(t+0.25))*sinc(rolloff*t+0.25)+math.Cos(math.Pi*(t-0.25))*sinc(rolloff*t-0.25))
	}
	floats.Scale(1/floats.Norm(taps, 2), taps)
	return taps
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func besselI0(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// Delay returns the group delay of taps in samples: to their middle if they are symmetric, and
// otherwise to the largest.
func Delay(taps []float64) float64 {
	largest, symmetric := 0, true
	for i, tap := range taps {
		if math.Abs(tap) > math.Abs(taps[largest]) {
			largest = i
		}
	}
	for i, tap := range taps {
		symmetric = symmetric && math.Abs(math.Abs(tap)-math.Abs(taps[len(taps)-1-i])) <= 1e-6*math.Abs(taps[largest])
	}
	if symmetric {
		return float64(len(taps)-1) / 2
	}
	return float64(largest)
}
