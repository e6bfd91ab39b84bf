package stats

import "math"

// fewestErroredTrials keeps a run from stopping on an interval that is narrow only because no long
// burst has come yet.
const fewestErroredTrials = 100

// Goal is a sequential stopping rule: sample until the interval has a given relative width.
type Goal struct {
	// Precision is the widest interval that will do; see [Ratio.Precision].
	Precision     float64
	ErroredTrials int64
}

// GoalFor returns the rule that stops at a given precision.
func GoalFor(precision float64) Goal { return Goal{precision, fewestErroredTrials} }

// Split returns the goal for each of n runs that cannot see one another and are pooled afterwards.
// Pooling narrows the interval by √n on average, and the margin makes it rare to fall short.
func (g Goal) Split(n int) Goal {
	if n == 1 {
		return g
	}
	const margin = 0.9
	return Goal{
		Precision:     margin * g.Precision * math.Sqrt(float64(n)),
		ErroredTrials: (g.ErroredTrials + int64(n) - 1) / int64(n),
	}
}

// Met reports whether sampling may stop.
func (g Goal) Met(r Ratio) bool {
	return r.Spread.ErroredTrials >= g.ErroredTrials && r.Precision() <= g.Precision
}

// Progress estimates the share of the needed trials that has been run. The width of the interval falls
// as 1/√trials, so that share is the square of the ratio of widths.
func (g Goal) Progress(r Ratio) float64 {
	narrowed := g.Precision / r.Precision()
	return min(narrowed*narrowed, float64(r.Spread.ErroredTrials)/float64(g.ErroredTrials), 1)
}

// Precision returns the relative half-width of the interval, (high-low)/(2·rate), or +Inf without errors.
func (r Ratio) Precision() float64 {
	if r.Errors == 0 {
		return math.Inf(1)
	}
	low, high := r.Interval()
	return (high - low) / 2 / r.Rate()
}
