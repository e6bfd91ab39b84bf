package burst

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// periodogram detects a waveform that repeats over P periods, with the same phase step from each to the next, in
// white noise. Its metric is the share of the energy that adds up coherently at the frequency f:
//
//	share(f) = ‖Σₚ xₚ·exp(-2πj·f·p)‖² / (P·Σₚ‖xₚ‖²)
//
// where the vector xₚ is period p. The share is 1 without noise, and 1/P on average for noise alone. This is the
// generalized likelihood-ratio test (GLRT) for an unknown waveform, frequency and noise level. So it needs no
// channel estimate, and has a constant false-alarm rate (CFAR).
type periodogram struct {
	// lags[l] is the autocorrelation at a lag of l periods: the sum of each value times the conjugate of the
	// one l periods before it.
	lags []complex128
	// trials has exp(-2πj·f) for the 2P frequencies f that are tried, which are half a DFT bin apart.
	trials []complex128
}

func newPeriodogram(periods int) periodogram {
	p := periodogram{lags: make([]complex128, periods)}
	for i := range 2 * periods {
		p.trials = append(p.trials, phasor(-float64(i)/float64(2*periods)))
	}
	return p
}

// threshold returns the share that noise alone exceeds with at most the given probability, for periods of
// N values. At one frequency, N of the noise's N·P complex dimensions add up coherently, so the share follows
// Beta(N, N·(P-1)). By the union bound, each frequency is allowed an equal part of the probability.
func (p *periodogram) threshold(values int, probability float64) float64 {
	rest := float64(values * (len(p.lags) - 1))
	return 1 - mathext.InvRegIncBeta(rest, float64(values), probability/float64(len(p.trials)))
}

// shareAt returns share(f) for trial = exp(-2πj·f), as (1 + 2·Re Σₗ lags[l]·trialˡ / lags[0]) / P over l ≥ 1.
func (p *periodogram) shareAt(trial complex128) float64 {
	var sum complex128
	for l := len(p.lags) - 1; l > 0; l-- {
		sum = (sum + p.lags[l]) * trial
	}
	return p.shareOf(real(sum))
}

func (p *periodogram) shareOf(sum float64) float64 {
	return (1 + 2*sum/max(real(p.lags[0]), math.SmallestNonzeroFloat32)) / float64(len(p.lags))
}

// peak returns the best trial's frequency, in turns per period from -1/2 to 1/2, and its share.
func (p *periodogram) peak() (turns, share float64) {
	lags, trials := p.lags, p.trials
	best, highest := 0, math.Inf(-1)
	// The frequencies f and -f share their products.
	for i := range len(lags) + 1 {
		var cosines, sines float64
		at := 0
		for _, lag := range lags[1:] {
			at += i
			if at >= len(trials) {
				at -= len(trials)
			}
			cosines += real(lag) * real(trials[at])
			sines += imag(lag) * imag(trials[at])
		}
		if sum := cosines + math.Abs(sines); sum > highest {
			best, highest = i, sum
			if sines > 0 {
				best = -i
			}
		}
	}
	return float64(best) / float64(len(trials)), max(0, p.shareOf(highest))
}

// refine moves a frequency near a peak of the share to that peak, by three steps of Newton's method.
func (p *periodogram) refine(turns float64) float64 {
	// The peak lies within half the spacing of the trials, so a longer step would overshoot it.
	limit := 0.5 / float64(len(p.trials))
	for range 3 {
		var slope, curvature float64
		step, rotation := phasor(-turns), complex128(1)
		for l, lag := range p.lags {
			term := lag * rotation
			slope += float64(l) * imag(term)
			curvature += float64(l*l) * real(term)
			rotation *= step
		}
		if curvature > 0 {
			turns += min(max(slope/curvature/(2*math.Pi), -limit), limit)
		}
	}
	return turns
}
