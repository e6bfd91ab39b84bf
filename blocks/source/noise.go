package source

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Noise]("noise_source", "Sends circularly symmetric complex white Gaussian noise without end.")
	graph.Explain[Noise](`{"type": "noise_source", "power_db": -20}`,
		"out[n] ~ CN(0, 10^(power_db/10)), independent for each n")
}

// Noise sends white Gaussian noise.
type Noise struct {
	Out     graph.Out[*stream.Samples] `port:"out"`
	PowerDB float64                    `param:"power_db" default:"0" min:"-200" max:"200" live:"true" doc:"The mean power of a sample. Half is in I and half in Q."`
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
