package modem

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
)

func init() {
	graph.Register[SoftDemodulator]("soft_demodulator", "Gives each bit its log-likelihood ratio ln P(0)/P(1). With priors, the result is extrinsic: it uses those of the symbol's other bits, and leaves out the bit's own. It combines observations as demodulator does.")
}

// SoftDemodulator makes soft decisions.
type SoftDemodulator struct {
	In     graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Priors graph.In[*stream.Soft]         `port:"priors" optional:"true" doc:"What is known of each bit beforehand; values count up to ±1000."`
	Out    graph.Out[*stream.Soft]        `port:"out"`
	Scheme
	Metric string `param:"metric" default:"exact" choices:"exact,max_log" doc:"Sum the likelihoods of all points, or take the largest. Beyond ±69 the exact form takes the largest too."`

	points                *constellation.Constellation
	receiver              receive.Receiver
	work                  kernel.Workspace
	metrics, priors, llrs []float32
}

// metricsAtOnce keeps the likelihoods of large constellations in cache.
const metricsAtOnce = 1 << 14

// Start implements [graph.Starter].
func (d *SoftDemodulator) Start(*graph.Env) (err error) {
	d.points, err = constellation.Of(d)
	return err
}

// Work implements [graph.Block].
func (d *SoftDemodulator) Work() error {
	symbols, err := d.receiver.Symbols(d.receiver.Looks(&d.In, nil))
	if err != nil {
		return err
	}
	width, size := d.points.Bits, len(d.points.Points)
	out := d.Out.Next(d.In.Frame(0), symbols.WithLength(symbols.Length*width))
	if out.Size() == 0 {
		return nil
	}
	var priors []float32
	if d.Priors.Connected() {
		if priors = d.Priors.Frame().Items; len(priors) > 0 && d.Priors.Frame().Shape != out.Shape {
			return fmt.Errorf("the priors have %s, but the symbols carry bits of %s", d.Priors.Frame().Describe(), out.Describe())
		}
	}
	piece := max(1, metricsAtOnce/size/out.Lanes) * out.Lanes
	for from := 0; from < symbols.Size(); from += piece {
		to := min(from+piece, symbols.Size())
		metrics, llrs := rows.Resize(&d.metrics, (to-from)*size), rows.Resize(&d.llrs, (to-from)*width)
		kernel.SymbolMetrics(metrics, symbols.Y[from:to], symbols.Gain[from:to], symbols.Noise, d.points.Points)
		d.priors = d.priors[:0]
		if len(priors) > 0 {
			rows.Split(rows.Resize(&d.priors, len(llrs)), priors[from*width:to*width], out.Lanes, width)
		}
		d.points.Demap(&d.work, llrs, metrics, d.priors, d.Metric == "exact")
		rows.Merge(out.Items[from*width:to*width], llrs, out.Lanes, width)
	}
	return nil
}
