package modem

import (
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Demodulator]("demodulator", "Decides each symbol and sends its bits. Several antennas and several observations are joined by maximum-ratio combining (MRC), with the noise that amplifying relays report taken into account.")
	graph.Explain[Demodulator](`{"type": "demodulator", "modulation": "16qam"}`,
		"the point x with the least (y - h·x)ᴴ·K⁻¹·(y - h·x),",
		"where K is the covariance of the noise")
}

// Demodulator makes hard decisions.
type Demodulator struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Bits]        `port:"out"`
	Scheme

	points   *constellation.Constellation
	receiver receive.Receiver
	labels   []uint8
}

// Start implements [graph.Starter].
func (d *Demodulator) Start(*graph.Env) (err error) {
	d.points, err = d.Build()
	return err
}

// Work implements [graph.Block].
func (d *Demodulator) Work() error {
	symbols, err := d.receiver.Combine(d.receiver.Frames(&d.In)...)
	if err != nil {
		return err
	}
	labels := rows.Resize(&d.labels, symbols.Size())
	d.points.Slice(labels, symbols.Y, symbols.Gain)
	receive.SendLabels(&d.Out, d.In.Frame(0), symbols.Shape, labels, d.points.Bits)
	return nil
}
