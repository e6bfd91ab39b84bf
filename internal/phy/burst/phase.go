package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// phaseSmoother estimates the common phase error (CPE) with a two-sided exponential window, which is the Wiener
// smoother of a random walk. It picks the window by leave-one-out cross-validation, so it needs to know neither
// the SNR nor the oscillators' linewidth.
type phaseSmoother struct{ tried, best []complex128 }

// windowDecays are the candidate windows, each as the ratio of neighbouring weights. A window averages about
// (1+decay)/(1-decay) OFDM symbols: from 66 down to 1.
var windowDecays = [...]float64{0.97, 0.88, 0.7, 0.45, 0.15, 0.02}

// smooth fills dst with the smoothed phase of noisy, as unit phasors. It returns the degrees of freedom of the
// fit: the number of values over the number that the window averages.
func (p *phaseSmoother) smooth(dst []complex64, noisy []complex128) (fitted float64) {
	var best, bestDecay float64
	for _, decay := range windowDecays {
		score := 0.0
		for i, guess := range neighbours(rows.Resize(&p.tried, len(noisy)), noisy, decay) {
			guess = unit(guess)
			score += real(noisy[i])*real(guess) + imag(noisy[i])*imag(guess)
		}
		if score > best || bestDecay == 0 {
			best, bestDecay = score, decay
			p.tried, p.best = p.best, p.tried
		}
	}
	for i, guess := range p.best {
		dst[i] = complex64(unit(guess + noisy[i]))
	}
	return float64(len(noisy)) * (1 - bestDecay) / (1 + bestDecay)
}

// neighbours fills sums with the window's sum around each value, without the value itself.
func neighbours(sums, x []complex128, decay float64) []complex128 {
	sums = sums[:len(x)]
	clear(sums)
	var before, after complex128
	for i := range x {
		j := len(x) - 1 - i
		sums[i] += before
		sums[j] += after
		before = times(before+x[i], decay)
		after = times(after+x[j], decay)
	}
	return sums
}

func unit(x complex128) complex128 {
	if p := power(x); p > 0 {
		return times(x, 1/math.Sqrt(p))
	}
	return 1
}

// cfoFilter averages a sender's CFO over its bursts, weighting each by the inverse of its variance. The variance
// of the mean is about 1/weight.
//
// Units are turns per OFDM symbol. With the default format at 1 MS/s, 1 is 12.5 kHz.
type cfoFilter struct{ mean, weight float64 }

const (
	// cfoMemory is the forgetting factor, which averages about five bursts.
	cfoMemory = 0.8
	// cfoJitter (6 Hz) is the standard deviation that phase noise adds to a burst's estimate at any SNR. Without
	// it, one strong burst would outweigh all others.
	cfoJitter = 5e-4
	// An estimate that differs from the mean by more than cfoJump (62 Hz) plus cfoJumpSigmas standard deviations
	// of that difference comes from a retuned or restarted radio. The average then starts again.
	cfoJump       = 5e-3
	cfoJumpSigmas = 5
)

// add takes in one burst's estimate, and returns the new mean.
func (f *cfoFilter) add(cfo, variance float64) float64 {
	variance += cfoJitter * cfoJitter
	if f.weight > 0 && math.Abs(cfo-f.mean) > cfoJump+cfoJumpSigmas*math.Sqrt(variance+1/f.weight) {
		f.weight = 0
	}
	f.weight = cfoMemory*f.weight + 1/variance
	f.mean += (cfo - f.mean) / variance / f.weight
	return f.mean
}
