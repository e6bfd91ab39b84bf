package study

import "math"

// estimate is a value with half the width of its 95% interval.
type estimate struct{ value, margin float64 }

var unknown = estimate{math.NaN(), math.NaN()}

// minus takes the two as independent. Curves use common random numbers, and their positive
// correlation makes the true interval narrower than this one.
func (e estimate) minus(other estimate) estimate {
	return estimate{e.value - other.value, math.Hypot(e.margin, other.margin)}
}

// knot is a point of a curve, with the natural logarithm of its rate.
type knot struct {
	x float64
	estimate
}

// line joins a curve's points that had errors by straight pieces on a logarithmic axis.
type line []knot

func (f *Figure) line(label string) (l line) {
	for _, curve := range f.Curves {
		if curve.Label != label {
			continue
		}
		for _, p := range curve.Points {
			if rate := f.rate(p); rate.Low > 0 {
				logRate := estimate{value: math.Log(rate.Value), margin: math.Log(rate.High/rate.Low) / 2}
				if !f.metric().IsProbability() {
					// Near its maximum, a throughput's interval lies all to one side.
					logRate.margin = math.Log(max(rate.High/rate.Value, rate.Value/rate.Low))
				}
				l = append(l, knot{p.X, logRate})
			}
		}
	}
	return l
}

// interpolate goes a share of the way from a to b. Margins add linearly and not in quadrature, because
// neighbouring points use common random numbers and err together.
func interpolate(a, b knot, share float64) knot {
	mix := func(a, b float64) float64 { return a + share*(b-a) }
	return knot{mix(a.x, b.x), estimate{mix(a.value, b.value), mix(a.margin, b.margin)}}
}

// at returns the logarithm of the rate at x.
func (l line) at(x float64) estimate {
	for i, n := range l {
		if n.x == x {
			return n.estimate
		}
		if i > 0 && l[i-1].x < x && x < n.x {
			return interpolate(l[i-1], n, (x-l[i-1].x)/(n.x-l[i-1].x)).estimate
		}
	}
	return unknown
}

// crossing returns where the line first passes a rate as it gets better: an error rate falls, and a throughput rises.
func (l line) crossing(rate float64, rising bool) estimate {
	level := math.Log(rate)
	for i := 1; i < len(l); i++ {
		a, b := l[i-1], l[i]
		fallsThrough := a.value >= level && level > b.value
		risesThrough := a.value <= level && level < b.value
		if rising && risesThrough || !rising && fallsThrough {
			n := interpolate(a, b, (a.value-level)/(a.value-b.value))
			// The margin of the rate, divided by the slope, is that of x (the delta method).
			return estimate{n.x, n.margin * (b.x - a.x) / math.Abs(a.value-b.value)}
		}
	}
	return unknown
}

// slope returns the decades by which the error rate falls in 10 dB, between two rates.
func (l line) slope(from, to float64) estimate {
	span := l.crossing(to, false).minus(l.crossing(from, false))
	value := 10 * math.Log10(from/to) / span.value
	return estimate{value, math.Abs(value * span.margin / span.value)}
}
