// Package tags knows the tags by which a stream of samples describes itself. They are GNU Radio's.
package tags

import (
	"maps"
	"math"
	"time"

	"github.com/coopwave/coopwave/graph"
)

// The keys. Rates and frequencies are float64 in Hz; see [TimeValue] for a time.
const (
	Rate      = "rx_rate"
	Frequency = "rx_freq"
	Time      = "rx_time"
)

// The keys of what a SigMF recording says beside that. Their values are maps of SigMF's fields.
const (
	// Annotation is another program's annotation. Its field SampleCount says how many samples it covers.
	Annotation  = "annotation"
	SampleCount = "core:sample_count"
	// Origin has the recording's author and licence, and the versions of the extensions that its annotations use.
	Origin = "origin"
)

// largestHz, 1 THz, is above any radio's rate or carrier.
const largestHz = 1e12

// Number reads a value of any of the types that real numbers have in tags.
func Number(value any) (x float64, ok bool) {
	switch value := value.(type) {
	case float64:
		return value, true
	case int64:
		return float64(value), true
	case uint64:
		return float64(value), true
	case int:
		return float64(value), true
	}
	return 0, false
}

// Hertz reads the value of a Rate or Frequency tag.
func Hertz(value any) (hz float64, ok bool) {
	hz, ok = Number(value)
	return hz, ok && math.Abs(hz) <= largestHz
}

// Resampled returns the value that a tag has after the sample rate was multiplied by up/down.
func Resampled(tag graph.Tag, up, down int) any {
	if hz, ok := Hertz(tag.Value); ok && tag.Key == Rate {
		return hz * float64(up) / float64(down)
	}
	fields, _ := tag.Value.(map[string]any)
	if count, ok := Number(fields[SampleCount]); ok && tag.Key == Annotation {
		fields = maps.Clone(fields)
		fields[SampleCount] = math.Ceil(count * float64(up) / float64(down))
		return fields
	}
	return tag.Value
}

// StartRateOf returns the sample rate at a frame's first item. That is known, unless a tag there says otherwise.
// If known is 0, the first tag that states a rate is taken to hold from the start.
func StartRateOf(frameTags []graph.Tag, known float64) float64 {
	for _, tag := range frameTags {
		if hz, ok := Hertz(tag.Value); tag.Key == Rate && ok && hz > 0 && (tag.Position == 0 || known == 0) {
			known = hz
		}
	}
	return known
}

// RateOf returns the sample rate that a frame's tags state last, or else known.
func RateOf(frameTags []graph.Tag, known float64) float64 {
	for _, tag := range frameTags {
		if hz, ok := Hertz(tag.Value); tag.Key == Rate && ok && hz > 0 {
			known = hz
		}
	}
	return known
}

// TimeValue spells a time, which is not negative, as whole seconds and their fraction.
func TimeValue(ns int64) any { return []any{uint64(ns / 1e9), float64(ns%1e9) / 1e9} }

// Nanoseconds is the inverse of [TimeValue].
func Nanoseconds(value any) (ns int64, ok bool) {
	parts, _ := value.([]any)
	if len(parts) != 2 {
		return 0, false
	}
	seconds, whole := parts[0].(uint64)
	fraction, isFloat := parts[1].(float64)
	// With the fraction, the nanoseconds must fit an int64.
	const secondsLimit = math.MaxInt64/uint64(time.Second) - 1
	ok = whole && isFloat && seconds < secondsLimit && math.Abs(fraction) <= 1
	return int64(seconds)*1e9 + int64(math.Round(fraction*1e9)), ok
}

// Span returns the nanoseconds that so many samples last.
func Span(samples, rateHz float64) int64 { return int64(math.Round(samples * 1e9 / rateHz)) }

// Clock works out the time of any sample from that of one, without adding up rounding errors.
type Clock struct {
	// RateHz is 0 while it is unknown.
	RateHz     float64
	set        bool
	sample, ns int64
}

// Set gives the time of one sample.
func (c *Clock) Set(sample, ns int64) {
	c.set = true
	c.sample, c.ns = sample, ns
}

// SetRate changes the rate from one sample on.
func (c *Clock) SetRate(sample int64, hz float64) {
	if ns, ok := c.At(sample); ok && hz != c.RateHz {
		c.Set(sample, ns)
	}
	c.RateHz = hz
}

// Follow takes the rate or the time that a tag on a sample states, if it states one.
func (c *Clock) Follow(sample int64, tag graph.Tag) {
	if hz, ok := Hertz(tag.Value); ok && tag.Key == Rate && hz > 0 {
		c.SetRate(sample, hz)
	}
	if ns, ok := Nanoseconds(tag.Value); ok && tag.Key == Time {
		c.Set(sample, ns)
	}
}

// At returns the time of a sample, if it can be told.
func (c *Clock) At(sample int64) (ns int64, ok bool) {
	if !c.set || c.RateHz <= 0 {
		return c.ns, c.set && sample == c.sample
	}
	return c.ns + Span(float64(sample-c.sample), c.RateHz), true
}

// Jumps reports whether a sample's time is the first one given, or is more than half a sample off the clock.
// If so, it sets the clock. Without a rate, no jump can be seen.
func (c *Clock) Jumps(sample, ns int64) bool {
	expected, ok := c.At(sample)
	// Times are rounded to nanoseconds, which can add 2 ns.
	toleranceNs := 2 + 0.5e9/c.RateHz
	jumps := !c.set || ok && math.Abs(float64(ns-expected)) > toleranceNs
	if jumps {
		c.Set(sample, ns)
	}
	return jumps
}
