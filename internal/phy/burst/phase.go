package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
)

// phaseSmoother follows a wandering phase with a two-sided exponential window, which is the Wiener smoother
// of a random walk. It picks the width that predicts each value best from the others, so it needs to know
// neither the SNR nor the quality of the oscillators.
type phaseSmoother struct{ others []complex128 }

// smooth fills dst with the phase of noisy as unit factors, and returns how many free values that took.
func (p *phaseSmoother) smooth(dst []complex64, noisy []complex128) (fitted float64) {
	var bestDecay float64
	best := math.Inf(-1)
	for _, decay := range [...]float64{0.97, 0.88, 0.7, 0.45, 0.15} {
		score := 0.0
		for i, guess := range p.neighbours(noisy, decay) {
			score += real(noisy[i] * cmplx.Conj(unit(guess)))
		}
		if score > best {
			best, bestDecay = score, decay
		}
	}
	for i, guess := range p.neighbours(noisy, bestDecay) {
		dst[i] = complex64(unit(guess + noisy[i]))
	}
	return float64(len(noisy)) * (1 - bestDecay) / (1 + bestDecay)
}

// neighbours returns the window's sum around each value, without the value itself.
func (p *phaseSmoother) neighbours(x []complex128, decay float64) []complex128 {
	sums := rows.Zeros(&p.others, len(x))
	var before, after complex128
	for i := range x {
		j := len(x) - 1 - i
		sums[i] += before
		sums[j] += after
		before, after = (before+x[i])*complex(decay, 0), (after+x[j])*complex(decay, 0)
	}
	return sums
}

func unit(x complex128) complex128 {
	if p := power(x); p > 0 {
		return x * complex(1/math.Sqrt(p), 0)
	}
	return 1
}

// offsetFilter averages a sender's carrier offset over its bursts, each by its precision. Units are turns per
// OFDM symbol.
type offsetFilter struct{ mean, weight float64 }

const (
	// offsetMemory is what is left of a burst's weight after the next.
	offsetMemory = 0.8
	// offsetJitter stands for phase noise, which limits the precision of strong bursts.
	offsetJitter = 5e-4
	// offsetJump is a change beyond noise that means a retuned or restarted radio.
	offsetJump = 5e-3
)

func (f *offsetFilter) add(offset, variance float64) float64 {
	variance += offsetJitter * offsetJitter
	if f.weight > 0 && math.Abs(offset-f.mean) > offsetJump+5*math.Sqrt(variance+1/f.weight) {
		f.weight = 0
	}
	f.weight = offsetMemory*f.weight + 1/variance
	f.mean += (offset - f.mean) / variance / f.weight
	return f.mean
}
