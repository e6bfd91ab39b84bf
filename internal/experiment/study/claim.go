package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
)

// Verdict is what a run says of a claim.
type Verdict string

// A claim holds if the whole 95% interval of its quantity lies in the claimed range, and fails if none does.
const (
	Holds     Verdict = "holds"
	Fails     Verdict = "does not hold"
	Undecided Verdict = "undecided"
)

// unbounded stands for a side of the range that a claim leaves open.
const unbounded = 1e300

// Claim says that a quantity lies in a range.
type Claim struct {
	Quantity string    `param:"measure" choices:"gap,slope,diversity,ratio,rate"`
	Of       string    `param:"of"`
	Over     string    `param:"over" default:""`
	At       []float64 `param:"at"`
	Min      float64   `param:"min" default:"-1e300"`
	Max      float64   `param:"max" default:"1e300"`

	Text    string
	Verdict Verdict
	// Measured is the quantity with its interval, in words.
	Measured string

	ofThroughput bool
}

func readClaim(entry loader.Entry, labels []string, metric results.Metric) *Claim {
	c := &Claim{Text: entry.Key, ofThroughput: metric == results.Throughput}
	entry.Fill(c)
	if c.Quantity == "" || c.Of == "" || c.At == nil {
		return c
	}
	entry.Get("of").Among("curve", c.Of, labels)
	if c.Quantity == "gap" || c.Quantity == "ratio" {
		entry.Get("over").Among("curve to compare with", c.Over, labels)
	}
	rates := c.Quantity == "gap" || c.isSlope()
	switch {
	case c.isSlope() && c.ofThroughput:
		entry.Get("measure").Fail("a throughput has no diversity order; claim a gap, ratio or rate")
	case c.isSlope() && (len(c.At) != 2 || c.At[0] == c.At[1]):
		entry.Get("at").Fail("a slope is taken between two error rates, such as [1e-3, 1e-4]")
	case !c.isSlope() && len(c.At) != 1:
		entry.Get("at").Fail("want one number")
	case rates && c.ofThroughput && c.At[0] <= 0:
		entry.Get("at").Fail("want a throughput above 0")
	case rates && !c.ofThroughput && (slices.Min(c.At) <= 0 || slices.Max(c.At) >= 1):
		entry.Get("at").Fail("want an error rate between 0 and 1")
	case c.Min > c.Max || c.Min == -unbounded && c.Max == unbounded:
		entry.Fail(`the claim needs a range that can hold and fail; give "min", "max" or both`)
	}
	return c
}

// isSlope holds for a diversity order too, which is a slope that has settled.
func (c *Claim) isSlope() bool { return c.Quantity == "slope" || c.Quantity == "diversity" }

// Range words what is claimed.
func (c *Claim) Range() string {
	switch {
	case c.Min == -unbounded:
		return fmt.Sprintf("at most %g%s", c.Max, c.unit())
	case c.Max == unbounded:
		return fmt.Sprintf("at least %g%s", c.Min, c.unit())
	}
	return fmt.Sprintf("%g to %g%s", c.Min, c.Max, c.unit())
}

func (c *Claim) unit() string {
	if c.Quantity == "gap" {
		return " dB"
	}
	return ""
}

// Subject words what is measured.
func (c *Claim) Subject() string {
	noun, level := "rate", fmt.Sprintf("%.0e", c.At[0])
	if c.ofThroughput {
		noun, level = "throughput", fmt.Sprint(c.At[0])
	}
	switch c.Quantity {
	case "gap":
		return fmt.Sprintf("lead of “%s” over “%s” at %s", c.Of, c.Over, level)
	case "slope", "diversity":
		return fmt.Sprintf("slope of “%s” from %.0e to %.0e", c.Of, c.At[0], c.At[1])
	case "ratio":
		return fmt.Sprintf("%s of “%s” over that of “%s” at %g", noun, c.Of, c.Over, c.At[0])
	}
	return fmt.Sprintf("%s of “%s” at %g", noun, c.Of, c.At[0])
}

func (c *Claim) judge(f *Figure) {
	of, over := f.line(c.Of), f.line(c.Over)
	var e estimate
	switch c.Quantity {
	case "gap":
		e = over.crossing(c.At[0], c.ofThroughput).minus(of.crossing(c.At[0], c.ofThroughput))
	case "slope", "diversity":
		e = of.slope(c.At[0], c.At[1])
	case "ratio":
		e = of.at(c.At[0]).minus(over.at(c.At[0]))
	case "rate":
		e = of.at(c.At[0])
	}
	low, high := e.value-e.margin, e.value+e.margin
	c.Measured = fmt.Sprintf("%.2f ± %.2f%s", e.value, e.margin, c.unit())
	if c.Quantity == "ratio" || c.Quantity == "rate" {
		// These were estimated as logarithms. The interval's half-width over the value is sinh(margin).
		low, high = math.Exp(low), math.Exp(high)
		c.Measured = fmt.Sprintf("%.3g ± %.0f%%", math.Exp(e.value), max(1, 100*math.Sinh(e.margin)))
	}
	switch {
	case math.IsNaN(low + high):
		c.Verdict, c.Measured = Undecided, "out of the measured range"
	case low >= c.Min && high <= c.Max:
		c.Verdict = Holds
	case high < c.Min || low > c.Max:
		c.Verdict = Fails
	default:
		c.Verdict = Undecided
	}
	if c.Quantity == "diversity" {
		c.requireSettled(of)
	}
}

// requireSettled leaves a claim undecided if the slope still changes from one half of the range to the other.
func (c *Claim) requireSettled(of line) {
	// A logarithmic factor in the rate, as with a fixed amplifier, changes the slope by less than this share.
	const tolerated = 0.05
	middle := math.Sqrt(c.At[0] * c.At[1])
	first, second := of.slope(c.At[0], middle), of.slope(middle, c.At[1])
	change := second.minus(first)
	if math.Abs(change.value) > change.margin+tolerated*second.value {
		c.Verdict, c.Measured = Undecided, fmt.Sprintf("not settled: %.2f, then %.2f", first.value, second.value)
	}
}
