package stats

import "gonum.org/v1/gonum/mathext"

// tail is the probability left out on each side of the 95% interval.
const tail = 0.025

var normalQuantile = mathext.NormalQuantile(1 - tail)

// Interval returns the 95% confidence interval of the rate. It builds on that of Korn and Graubard: the
// Clopper-Pearson interval at the effective sample size. For x errors in m units, both divided by the
// design effect, its ends are the 2.5% quantile of Beta(x, m-x+1) and the 97.5% quantile of Beta(x+1, m-x).
//
// The +1 stands for one more burst of the usual size. Where bursts are skewed, the next one may be far
// larger, so the upper end adds one of the size that [moments.nextBurst] expects. Without errors,
// it is the bound on the share of trials that have errors: about 3.7/n for n equal trials.
func (r Ratio) Interval() (low, high float64) {
	if r.Units == 0 {
		return 0, 1
	}
	effect := r.designEffect()
	burst := r.moments().nextBurst(effect, r.worstDesignEffect(), float64(r.Spread.ErroredTrials), plainTailSteps)
	return lowerEnd(r.Errors, r.Units, effect), upperEnd(r.Errors, r.Units, effect, burst)
}

func lowerEnd(events, units int64, designEffect float64) float64 {
	if events == 0 {
		return 0
	}
	return betaQuantile(tail, float64(events)/designEffect, float64(units-events)/designEffect+1)
}

// upperEnd adds a burst to the events, and its square to their variance, as Fay and Feuer do for
// a weighted sum of Poisson counts.
func upperEnd(events, units int64, designEffect, burst float64) float64 {
	if events == units {
		return 1
	}
	withBurst := float64(events) + burst
	effect := (designEffect*float64(events) + burst*burst) / withBurst
	return betaQuantile(1-tail, withBurst/effect, float64(units-events)/effect)
}

// moments are those of the errors in a trial. Trials from a record without cubes are taken to be
// as skewed as the others. If all lack them, bursts are taken to be exponential, for which Σe³·Σe = 1.5·(Σe²)².
func (r Ratio) moments() moments {
	m := moments{trials: float64(r.Trials), sum: float64(r.Errors), squares: r.Spread.ErrorsSquared.float()}
	switch skew := r.Spread.Skew; {
	case skew.Squares != Wide{}:
		m.cubes = m.squares * skew.Cubes.float() / skew.Squares.float()
	case r.Errors > 0:
		// Only the part of the squares that exceeds an even spread over the trials comes from bursts.
		mean := m.sum / m.trials
		variance := max(0, m.squares-mean*m.sum)
		m.cubes = 1.5*variance*variance/m.sum + 3*mean*variance + mean*mean*m.sum
	}
	return m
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
