package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// tail is the probability left out on each side of the 95% interval.
const tail = 0.025

var normalQuantile = distuv.UnitNormal.Quantile(1 - tail)

// worstCaseDecay sets the weight of the worst design effect in the upper end of the interval: after k
// errored trials it is worstCaseDecay^k. This is no part of Korn and Graubard's method. The value is set
// by simulating block fading with few errored trials, as the tests do.
const worstCaseDecay = 0.8

// Interval returns the 95% confidence interval of the rate. It is that of Korn and Graubard: the
// Clopper-Pearson interval at the effective sample size. For x errors in m units, both divided by the
// design effect, its ends are the 2.5% quantile of Beta(x, m-x+1) and the 97.5% quantile of Beta(x+1, m-x).
//
// A few errored trials say little about the bursts that carry most errors, so the upper end starts
// from the worst design effect and moves to the measured one as errored trials come in. Without any,
// it is the bound on the share of trials that have errors: about 3.7/n for n equal trials.
func (r Ratio) Interval() (low, high float64) {
	if r.Units == 0 {
		return 0, 1
	}
	return r.lowerEnd(r.designEffect()), r.upperEnd(r.cautiousDesignEffect(r.Spread.ErroredTrials))
}

func (r Ratio) lowerEnd(designEffect float64) float64 {
	if r.Errors == 0 {
		return 0
	}
	return betaQuantile(tail, float64(r.Errors)/designEffect, float64(r.Units-r.Errors)/designEffect+1)
}

func (r Ratio) upperEnd(designEffect float64) float64 {
	if r.Errors == r.Units {
		return 1
	}
	return betaQuantile(1-tail, float64(r.Errors)/designEffect+1, float64(r.Units-r.Errors)/designEffect)
}

// cautiousDesignEffect moves from the worst design effect to the measured one as more trials show the rare event.
func (r Ratio) cautiousDesignEffect(eventTrials int64) float64 {
	measured := r.designEffect()
	worstCaseWeight := math.Pow(worstCaseDecay, float64(eventTrials))
	return measured + worstCaseWeight*(r.worstDesignEffect()-measured)
}

// designEffect returns how many times the variance of the rate exceeds that of independent units:
//
//	n/(n-1) · Σ(e - p·b)² / (p(1-p)·Σb) · (t(n-1)/z)²
//
// for n trials at the rate p. The sum of squared residuals gives the linearised variance of a ratio
// estimate. The last factor is Korn and Graubard's adjustment for its n-1 degrees of freedom, with the
// 97.5% quantiles of Student's t and the normal distribution.
func (r Ratio) designEffect() float64 {
	if r.Trials < 2 || r.Errors == 0 || r.Errors == r.Units {
		return r.worstDesignEffect()
	}
	n := float64(r.Trials)
	binomial := r.Rate() * float64(r.Units-r.Errors)
	tOverZ := studentQuantile(n-1) / normalQuantile
	// The interval is never narrower than that of independent units.
	effect := max(n/(n-1)*r.squaredResiduals()/binomial, 1)
	return min(effect*tOverZ*tOverZ, r.worstDesignEffect())
}

// squaredResiduals returns Σ(e - p·b)² at the rate p.
func (r Ratio) squaredResiduals() float64 {
	p, s := r.Rate(), r.Spread
	return s.ErrorsSquared.float() - 2*p*s.Products.float() + p*p*s.UnitsSquared.float()
}

// worstDesignEffect is Σb²/Σb, that of trials which are either all right or all wrong (an
// intraclass correlation of 1). For trials of one size it is that size.
func (r Ratio) worstDesignEffect() float64 {
	return r.Spread.UnitsSquared.float() / float64(r.Units)
}
