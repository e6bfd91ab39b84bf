package modem

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[SoftDemodulator]("soft_demodulator", "Gives each bit its log-likelihood ratio (LLR), ln P(0)/P(1). With priors, the LLR is extrinsic: it uses the priors of the symbol's other bits, and leaves out the bit's own. It combines observations and treats other signals as demodulator does.")
	graph.Explain[SoftDemodulator](`{"type": "soft_demodulator", "modulation": "8psk", "metric": "max_log"}`,
		"LLR = ln Σ p(y | x) over the points x whose bit is 0",
		"    - ln Σ p(y | x) over the points x whose bit is 1",
		"p(y | x) = exp(-|y - h·x|²/N0)")
}

// SoftDemodulator makes soft decisions.
type SoftDemodulator struct {
	In     graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Priors graph.In[*stream.Soft]         `port:"priors" optional:"true" doc:"What is known of each bit beforehand; values count up to ±1000."`
	Out    graph.Out[*stream.Soft]        `port:"out"`
	Scheme
	Metric string `param:"metric" default:"exact" choices:"exact,max_log" doc:"Sum the likelihoods of all points, or take the largest. Beyond ±69 the exact form takes the largest too."`
	Interference

	demapper     constellation.Demapper
	priors, llrs []float32
}

// Check implements [graph.Checker].
func (d *SoftDemodulator) Check() error {
	if err := d.Scheme.Check(); err != nil {
		return err
	}
	return d.check()
}

// Start implements [graph.Starter].
func (d *SoftDemodulator) Start(env *graph.Env) (err error) {
	d.demapper.MaxLog = d.Metric == "max_log"
	if d.demapper.Constellation, err = d.Build(); err != nil {
		return err
	}
	return d.start(env, d.demapper.Constellation)
}

// Work implements [graph.Block].
func (d *SoftDemodulator) Work() error {
	symbols, err := d.combine(d.In.Frames())
	if err != nil {
		return err
	}
	out := d.Out.Next(d.In.Frame(0), symbols.WithLength(symbols.Length*d.demapper.Constellation.Bits))
	out.Signal = symbols.Signal
	if out.Size() == 0 {
		return nil
	}
	d.noteSNR(&out.SNR, symbols)
	var priors []float32
	if d.Priors.Connected() {
		if priors = d.Priors.Frame().Items; len(priors) > 0 && d.Priors.Frame().Shape != out.Shape {
			return fmt.Errorf("the priors have %s, but the symbols carry bits of %s", d.Priors.Frame().Describe(), out.Describe())
		}
	}
	if d.isJoint() {
		return d.demapJointly(out.Items, priors, symbols.Shape)
	}
	d.demapper.Demap(out.Items, symbols.Y, symbols.Gain, symbols.Noise, priors, out.Lanes)
	return nil
}

func (d *SoftDemodulator) demapJointly(llrs, priors []float32, shape graph.Shape) error {
	width := d.demapper.Constellation.Bits
	return d.inPieces(shape, d.demapper.Constellation, func(first, end int, metrics []float32) {
		planes := rows.Resize(&d.llrs, (end-first)*width)
		d.priors = d.priors[:0]
		if len(priors) > 0 {
			rows.Split(rows.Resize(&d.priors, len(planes)), priors[first*width:end*width], shape.Lanes, width)
		}
		d.demapper.DemapLikelihoods(planes, metrics, d.priors)
		rows.Merge(llrs[first*width:end*width], planes, shape.Lanes, width)
	})
}
