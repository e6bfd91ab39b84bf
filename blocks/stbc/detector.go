package stbc

import (
	"context"

	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Detector]("stbc_detector", "Decides blocks of space-time coded symbols from one or more observations, under the coloured noise that relays forward. It decides symbol by symbol where that is exact, in pairs for quasi_orthogonal, and over whole blocks where several amplifying relays send a rate-3/4 code.")
	graph.Explain[Detector](`{"type": "stbc_detector", "code": "g3", "modulation": "8psk"}`,
		"ml: the block x with the least (y - H·x)ᴴ·K⁻¹·(y - H·x),",
		"where K is the covariance of the noise")
}

// Detector makes hard decisions on space-time blocks.
type Detector struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Bits]        `port:"out"`
	Codes
	modem.Scheme
	receive.Wanted
	Detector string `param:"detector" default:"ml" choices:"ml,whitened,squaring" live:"true" doc:"ml uses every sample and the true noise covariance. squaring slices the output of the plain matched filter; whitened searches that output with its covariance."`

	run      context.Context
	points   *constellation.Constellation
	receiver receive.Receiver
	decision receive.Decision
}

var rules = map[string]spacetime.Rule{"ml": spacetime.ML, "whitened": spacetime.Whitened, "squaring": spacetime.Squaring}

// Check implements [graph.Checker].
func (d *Detector) Check() (err error) {
	if d.receiver.Codes, err = d.resolve(d.In.Len()); err != nil {
		return err
	}
	return d.Scheme.Check()
}

// Start implements [graph.Starter].
func (d *Detector) Start(env *graph.Env) (err error) {
	d.run = env.Context
	d.receiver.Wanted = d.Signal
	d.points, err = d.Build()
	return err
}

// Work implements [graph.Block].
func (d *Detector) Work() error {
	decision := &d.decision
	if err := d.receiver.Decide(d.run, decision, d.points, rules[d.Detector], d.In.Frames()...); err != nil {
		return err
	}
	out := decision.SendLabels(&d.Out, d.In.Frame(0), decision.Labels, d.points.Bits)
	out.SNR = append(out.SNR, decision.SNR...)
	return nil
}
