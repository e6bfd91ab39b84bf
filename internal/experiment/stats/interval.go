package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// tail is the probability left out on each side of the 95% interval.
const tail = 0.025

var normalQuantile = distuv.UnitNormal.Quantile(1 - tail)

// doubtKept is the share of the doubt about unseen bursts that survives each errored trial. It is set
// by simulating block fading with few errored trials, as the tests do.
const doubtKept = 0.8

// Interval returns the 95% interval of the rate. It is that of Korn and Graubard: the Clopper-Pearson
// interval, with errors and units both divided by the design effect.
//
// A few errored trials say little about the bursts that carry most errors, so the upper end starts
// from the worst design effect and moves to the measured one as errored trials come in. Without any,
// it is the bound on the share of trials that have errors.
func (r Ratio) Interval() (low, high float64) {
	if r.Units == 0 {
		return 0, 1
	}
	errors, correct := float64(r.Errors), float64(r.Units-r.Errors)
	measured := r.designEffect()
	doubt := math.Pow(doubtKept, float64(r.Spread.ErroredTrials))
	cautious := measured + doubt*(r.worstDesignEffect()-measured)
	low, high = 0, 1
	if errors > 0 {
		low = betaQuantile(tail, errors/measured, correct/measured+1)
	}
	if correct > 0 {
		high = betaQuantile(1-tail, errors/cautious+1, correct/cautious)
	}
	return low, high
}

// designEffect returns how many times the variance of the rate exceeds that of independent units:
//
//	n/(n-1) · Σ(e - p·b)² / (p(1-p)·Σb) · (t(n-1)/z)²
//
// for n trials at the rate p. The last factor allows for the variance being an estimate.
func (r Ratio) designEffect() float64 {
	if r.Trials < 2 || r.Errors == 0 || r.Errors == r.Units {
		return r.worstDesignEffect()
	}
	n, p, s := float64(r.Trials), r.Rate(), r.Spread
	residuals := s.ErrorsSquared.float() - 2*p*s.Products.float() + p*p*s.UnitsSquared.float()
	binomial := p * float64(r.Units-r.Errors)
	widening := studentQuantile(n-1) / normalQuantile
	return min(max(n/(n-1)*residuals/binomial, 1)*widening*widening, r.worstDesignEffect())
}

// worstDesignEffect is Σb²/Σb, that of trials which are either all right or all wrong.
func (r Ratio) worstDesignEffect() float64 {
	return r.Spread.UnitsSquared.float() / float64(r.Units)
}
