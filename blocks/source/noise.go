package source

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Noise]("noise_source", "Sends circular complex Gaussian noise without end.")
}

// Noise sends white Gaussian noise.
type Noise struct {
	Out     graph.Out[*stream.Samples] `port:"out"`
	PowerDB float64                    `param:"power_db" default:"0" min:"-200" max:"200" live:"true" doc:"Mean power of a sample; half is in each component."`
	Framing

	noise random.Gaussian
}

// Start implements [graph.Starter].
func (n *Noise) Start(env *graph.Env) error {
	n.noise.Seed(env.Rand("noise"))
	return nil
}

// Work implements [graph.Block].
func (n *Noise) Work() error {
	n.noise.Fill(n.Out.Next(nil, n.shape()).Items, dsp.AmplitudeFromDB(n.PowerDB))
	return nil
}
