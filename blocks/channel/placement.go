package channel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[DiscPlacement]("disc_placement", "Puts a relay at a random place for each trial, and gives the path gains of its two hops to the path inputs of fading channels. The place is uniform over a disc with the destination at its centre and the source on its rim.")
	graph.Explain[DiscPlacement](`{"type": "disc_placement", "radius": 1}`,
		"amplitude gain = distance^(-exponent/2)")
}

// DiscPlacement is the geometry of one relay.
type DiscPlacement struct {
	In            graph.In[graph.Frame]      `port:"in" doc:"Any stream of the network, for its lanes and trials."`
	FromSource    graph.Out[*stream.Samples] `port:"from_source"`
	ToDestination graph.Out[*stream.Samples] `port:"to_destination"`
	Radius        float64                    `param:"radius" default:"10" min:"1e-3" max:"1e5" live:"true" doc:"In units of the distance at which a path's gain is 0 dB."`
	Exponent      float64                    `param:"path_loss_exponent" default:"2" min:"0" max:"6" live:"true" doc:"Power falls as distance to this power."`

	random        *rand.Rand
	first, second []complex64
}

// strongestPath, as an amplitude, keeps a relay that lands on a node within the range of float32.
const strongestPath = 1e6

// Start implements [graph.Starter].
func (d *DiscPlacement) Start(env *graph.Env) error {
	d.random, d.first = env.Rand("place"), d.first[:0]
	return nil
}

// Work implements [graph.Block].
func (d *DiscPlacement) Work() error {
	in := d.In.Frame()
	shape := graph.Shape{Lanes: in.Head().Lanes, Antennas: 1, Length: 1}
	if len(d.first) != shape.Lanes {
		rows.Resize(&d.second, shape.Lanes)
		for lane := range rows.Resize(&d.first, shape.Lanes) {
			place := cmplx.Rect(math.Sqrt(d.random.Float64()), 2*math.Pi*d.random.Float64())
			d.first[lane], d.second[lane] = d.gain(place-1), d.gain(place)
		}
	}
	copy(d.FromSource.Next(in, shape).Items, d.first)
	copy(d.ToDestination.Next(in, shape).Items, d.second)
	if !in.Head().MidTrial {
		d.first = d.first[:0]
	}
	return nil
}

func (d *DiscPlacement) gain(offset complex128) complex64 {
	square := d.Radius * d.Radius * real(offset*cmplx.Conj(offset))
	return complex(float32(min(math.Exp(-d.Exponent/4*math.Log(max(square, math.SmallestNonzeroFloat64))), strongestPath)), 0)
}
