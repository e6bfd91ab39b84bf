package stbc

import (
	"errors"
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Randomizer]("stbc_randomizer", "Sends a random mixture of a code's L columns from one antenna, so that a relay needs to know nothing of the others. The weights are Gaussian of variance 1/L, and new for each packet.")
	graph.Explain[Randomizer](`{"type": "stbc_randomizer"}`,
		"out = Σ w[c]·column c, with each w[c] from CN(0, 1/L)")
}

// Randomizer is the randomized space-time coding of Sirkeci-Mergen and Scaglione.
type Randomizer struct {
	In  graph.In[*stream.Samples]  `port:"in" doc:"The columns, from an stbc_encoder."`
	Out graph.Out[*stream.Samples] `port:"out"`

	random  random.Gaussian
	weights stream.Track[complex64]
	spread  []complex64
}

// Start implements [graph.Starter].
func (r *Randomizer) Start(env *graph.Env) error {
	r.random.Seed(env.Rand("weights"))
	return nil
}

// Work implements [graph.Block].
func (r *Randomizer) Work() error {
	in := r.In.Frame()
	out := r.Out.Next(in, in.WithAntennas(1))
	if in.Size() == 0 {
		return nil
	}
	if !in.Report.AntennaNoise.Empty() {
		return errors.New("its input comes straight from an amplifier; put an stbc_encoder between them")
	}
	r.weights.Resize(in.Shape, in.Antennas, 0)
	r.random.Fill(r.weights.Values, float32(1/math.Sqrt(float64(in.Antennas))))
	clear(out.Items)
	for antenna := range in.Antennas {
		dsp.AddProduct(out.Items, in.Antenna(antenna), r.weights.Sample(&r.spread, antenna, 0, 1, in.Length))
	}
	out.Report.CopyFrom(&in.Report)
	before, after := &in.Report.Mix, &out.Report.Mix
	if before.Empty() {
		after.CopyFrom(&r.weights)
		return nil
	}
	columns := before.Planes() / in.Antennas
	rows.Zeros(&after.Values, len(before.Values)/in.Antennas)
	for plane := range before.Planes() {
		dsp.AddProduct(after.Plane(plane%columns), before.Plane(plane), r.weights.Sample(&r.spread, plane/columns, 0, 1, before.Rows))
	}
	return nil
}
