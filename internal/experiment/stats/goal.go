package stats

import "math"

// fewestEvents keeps a run from stopping on an interval that is narrow only because no long
// burst has come yet.
const fewestEvents = 100

// Estimate is a quantity that trials measure: a [Ratio] or a [Throughput].
type Estimate interface {
	Measured() bool
	Rate() float64
	// Interval returns the 95% confidence interval of the rate.
	Interval() (low, high float64)
	// Events counts the trials that added to the rate's numerator.
	Events() int64
	// Possible reports whether sums that were read from a file could be those of real trials.
	Possible() bool
}

// Goal is a sequential stopping rule: sample until the interval has a given relative width.
type Goal struct {
	// Precision is the widest interval that will do; see [Precision].
	Precision float64
	// Events is how many are needed; see [Estimate].
	Events int64
}

// GoalFor returns the rule that stops at a given precision.
func GoalFor(precision float64) Goal { return Goal{precision, fewestEvents} }

// Split returns the goal for each of n runs that cannot see one another and are pooled afterwards.
// Pooling narrows the interval by √n on average, and the margin makes it rare to fall short.
func (g Goal) Split(n int) Goal {
	if n == 1 {
		return g
	}
	const margin = 0.9
	return Goal{
		Precision: margin * g.Precision * math.Sqrt(float64(n)),
		Events:    (g.Events + int64(n) - 1) / int64(n),
	}
}

// Met reports whether sampling may stop.
func (g Goal) Met(e Estimate) bool { return e.Events() >= g.Events && Precision(e) <= g.Precision }

// Progress estimates the share of the needed trials that has been run. The width of the interval falls
// as 1/√trials, so that share is the square of the ratio of widths.
func (g Goal) Progress(e Estimate) float64 {
	narrowed := g.Precision / Precision(e)
	return min(narrowed*narrowed, float64(e.Events())/float64(g.Events), 1)
}

// Precision returns the relative half-width of the interval, (high-low)/(2·rate), or +Inf at a rate of 0.
func Precision(e Estimate) float64 {
	if e.Rate() == 0 {
		return math.Inf(1)
	}
	low, high := e.Interval()
	return (high - low) / 2 / e.Rate()
}
