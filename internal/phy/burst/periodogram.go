package burst

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// periodogram looks for a waveform that repeats, turned by the same angle each time, in so many periods of
// white noise. It is the generalized likelihood-ratio test for an unknown waveform, frequency and noise
// level, so it needs no knowledge of the channel and has a constant rate of false alarms.
type periodogram struct {
	// lags[l] is the sum of each value times the conjugate of the one l periods before it.
	lags []complex128
	// trials has exp(-2πj·f) for the frequencies f that are tried, two for each period.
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
// so many values. At each trial the share follows a beta distribution; the union bound joins the trials.
func (p *periodogram) threshold(values int, probability float64) float64 {
	rest := float64(values * (len(p.lags) - 1))
	return 1 - mathext.InvRegIncBeta(rest, float64(values), probability/float64(len(p.trials)))
}

// shareAt returns the share of the energy that repeats at one trial.
func (p *periodogram) shareAt(trial complex128) float64 {
	var sum complex128
	for l := len(p.lags) - 1; l > 0; l-- {
		sum = (sum + p.lags[l]) * trial
	}
	return (1 + 2*real(sum)/max(real(p.lags[0]), math.SmallestNonzeroFloat32)) / float64(len(p.lags))
}

// peak returns the best trial's frequency, in turns per period from -1/2 to 1/2, and its share.
func (p *periodogram) peak() (turns, share float64) {
	for i, trial := range p.trials {
		if s := p.shareAt(trial); s > share {
			turns, share = float64(i)/float64(len(p.trials)), s
		}
	}
	return turns - math.Round(turns), share
}

// refine climbs from a frequency near a peak to its top, by Newton's method.
func (p *periodogram) refine(turns float64) float64 {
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
