package modem

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Demodulator]("demodulator", "Decides each symbol of one signal and sends its bits. Several antennas and several observations are joined by maximum-ratio combining (MRC), with the noise that amplifying relays report taken into account. Another signal is subtracted if it is known, summed over if it is listed, and otherwise rejected as noise.")
	graph.Explain[Demodulator](`{"type": "demodulator", "modulation": "16qam"}`,
		"the point x with the largest Σ exp(-eᴴ·K⁻¹·e) over the symbols u of sum_over",
		"e = y - h·x - Σ g·u - the known signals",
		"K = the covariance of the noise and of all other signals")
}

// Demodulator makes hard decisions.
type Demodulator struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Bits]        `port:"out"`
	Scheme
	Interference

	points *constellation.Constellation
	labels []uint8
}

// Check implements [graph.Checker].
func (d *Demodulator) Check() error {
	if err := d.Scheme.Check(); err != nil {
		return err
	}
	return d.check()
}

// Start implements [graph.Starter].
func (d *Demodulator) Start(env *graph.Env) (err error) {
	if d.points, err = d.Build(); err != nil {
		return err
	}
	return d.start(env, d.points)
}

// Work implements [graph.Block].
func (d *Demodulator) Work() error {
	symbols, err := d.combine(d.In.Frames())
	if err != nil {
		return err
	}
	labels := rows.Resize(&d.labels, symbols.Size())
	if d.isJoint() && len(labels) > 0 {
		decide := func(first, end int, metrics []float32) { d.points.Likeliest(labels[first:end], metrics) }
		if err := d.inPieces(symbols.Shape, d.points, decide); err != nil {
			return err
		}
	} else {
		d.points.Slice(labels, symbols.Y, symbols.Gain)
	}
	out := symbols.SendLabels(&d.Out, d.In.Frame(0), labels, d.points.Bits)
	d.noteSNR(&out.SNR, symbols)
	return nil
}
