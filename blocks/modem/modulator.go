package modem

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Modulator]("modulator", "Maps bits to symbols. A packet that does not fill its last symbol is padded with zeros; one that a check has dropped is not sent.")
	graph.Explain[Modulator](`{"type": "modulator", "modulation": "16qam"}`)
}

// Modulator maps bits to the points of a constellation.
type Modulator struct {
	In  graph.In[*stream.Bits]     `port:"in"`
	Out graph.Out[*stream.Samples] `port:"out"`
	Scheme

	points *constellation.Constellation
	labels []uint8
}

// Start implements [graph.Starter].
func (m *Modulator) Start(*graph.Env) (err error) {
	m.points, err = m.Build()
	return err
}

// Work implements [graph.Block].
func (m *Modulator) Work() error {
	in := m.In.Frame()
	out := m.Out.Next(in, in.WithLength(rows.Groups(in.Length, m.points.Bits)))
	if out.Size() == 0 {
		return nil
	}
	labels := rows.Resize(&m.labels, out.Size())
	rows.PackLabels(labels, in.Items, in.Lanes, m.points.Bits)
	m.points.Map(out.Items, labels)
	out.Silence(in.Dropped)
	if len(in.Dropped) == 0 {
		out.Report.PacketSNR = append(out.Report.PacketSNR, in.SNR...)
	}
	return nil
}
