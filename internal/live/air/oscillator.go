package air

import (
	"math"
	"math/rand/v2"
)

// oscillator drives a node's sample clock and its carrier, in both directions.
type oscillator struct {
	// clockRatio is its sample rate over the nominal one, and origin the air's time of its sample 0.
	clockRatio, origin float64

	// The phase noise is a Wiener process, in turns. It is drawn at knots that are a segment apart, in steps with
	// the standard deviation stepSigma, and is linear between them. knots[0] is knot number first.
	stepSigma float64
	knots     []float64
	first     int64
	random    *rand.Rand
}

func newOscillator(node Node, rateHz float64, random *rand.Rand) oscillator {
	// With a 3 dB linewidth B, the phase's variance grows by 2π·B·t rad² in t seconds, or B·t/2π turns².
	stepVariance := node.LinewidthHz * segment / rateHz / (2 * math.Pi)
	return oscillator{
		clockRatio: 1 + node.ClockPPM*1e-6,
		stepSigma:  math.Sqrt(stepVariance),
		knots:      []float64{random.Float64()},
		random:     random,
	}
}

func (o *oscillator) airTime(sample int64) float64 { return o.origin + float64(sample)/o.clockRatio }

func (o *oscillator) sampleAt(airTime float64) float64 { return (airTime - o.origin) * o.clockRatio }

// phase returns the carrier's random initial phase plus its phase noise, in turns.
func (o *oscillator) phase(airTime float64) float64 {
	if o.stepSigma == 0 {
		return o.knots[0]
	}
	whole, part := math.Modf(max(0, airTime/segment-float64(o.first)))
	i := int(whole)
	for len(o.knots) < i+2 {
		o.knots = append(o.knots, o.knots[len(o.knots)-1]+o.stepSigma*o.random.NormFloat64())
	}
	return o.knots[i] + part*(o.knots[i+1]-o.knots[i])
}

// forget frees the knots before a time. It first draws any that were skipped, so the phase noise does not depend on
// when it is called.
func (o *oscillator) forget(airTime float64) {
	const batch = 4096
	for o.stepSigma != 0 && int64(airTime/segment) >= o.first+batch {
		o.phase(float64(o.first+batch) * segment)
		o.knots = o.knots[:copy(o.knots, o.knots[batch:])]
		o.first += batch
	}
}
