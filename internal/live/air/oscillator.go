package air

import (
	"math"
	"math/rand/v2"
)

// oscillator drives a node's sample clock and its carrier, in both directions.
type oscillator struct {
	// speed is the samples that it counts in one of the air's, and origin the air's time of its sample 0.
	speed, origin float64

	// The phase noise is a random walk, in turns, with a knot every segment. knots[0] is knot number first.
	step   float64
	knots  []float64
	first  int64
	random *rand.Rand
}

func newOscillator(node Node, rateHz float64, random *rand.Rand) oscillator {
	return oscillator{
		speed: 1 + node.ClockPPM*1e-6, step: math.Sqrt(node.LinewidthHz * segment / rateHz / (2 * math.Pi)),
		knots: []float64{random.Float64()}, random: random,
	}
}

func (o *oscillator) airTime(sample int64) float64 { return o.origin + float64(sample)/o.speed }

func (o *oscillator) sampleAt(airTime float64) float64 { return (airTime - o.origin) * o.speed }

// phase returns the carrier's deviation from its steady course, in turns.
func (o *oscillator) phase(airTime float64) float64 {
	if o.step == 0 {
		return o.knots[0]
	}
	whole, part := math.Modf(max(0, airTime/segment-float64(o.first)))
	i := int(whole)
	for len(o.knots) < i+2 {
		o.knots = append(o.knots, o.knots[len(o.knots)-1]+o.step*o.random.NormFloat64())
	}
	return o.knots[i] + part*(o.knots[i+1]-o.knots[i])
}

// forget lets go of the phase before a time. The walk is the same whenever this is called.
func (o *oscillator) forget(airTime float64) {
	const batch = 4096
	for o.step != 0 && int64(airTime/segment) >= o.first+batch {
		o.phase(float64(o.first+batch) * segment)
		o.knots, o.first = o.knots[:copy(o.knots, o.knots[batch:])], o.first+batch
	}
}
