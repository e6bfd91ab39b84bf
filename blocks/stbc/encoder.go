package stbc

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
)

func init() {
	graph.Register[Encoder]("stbc_encoder", "Sends columns of a space-time block code, each from its own antenna at the symbols' full energy. One node sends them all; relays send one each. A packet that does not fill its last block repeats its last symbol.")
	graph.Explain[Encoder](`{"type": "stbc_encoder", "code": "alamouti", "columns": [2]}`,
		"alamouti: column 1 is s1, -conj(s2); column 2 is s2, conj(s1)")
}

// Encoder is a space-time encoder.
type Encoder struct {
	In  graph.In[*stream.Samples]  `port:"in"`
	Out graph.Out[*stream.Samples] `port:"out"`
	Sending

	encoder spacetime.Encoder
	mix     []complex64
	noise   []float32
}

// Work implements [graph.Block].
func (e *Encoder) Work() error {
	in := e.In.Frame()
	if in.Size() == 0 {
		e.Out.Next(in, in.WithAntennas(len(e.columns)))
		return nil
	}
	if in.Antennas != 1 || in.Report.Mix.Planes() > 1 {
		return fmt.Errorf("its input is already space-time coded or comes from %d antennas; a relay must combine what it hears before it encodes", in.Antennas)
	}
	length := e.encoder.Load(e.code, in.Items, in.Lanes)
	out := e.Out.Next(in, graph.Shape{Lanes: in.Lanes, Antennas: len(e.columns), Length: length})
	for antenna, column := range e.columns {
		e.encoder.Column(out.Antenna(antenna), column)
	}
	return e.report(out, &in.Report)
}

// report restates the input's report for the code's slots and columns.
func (e *Encoder) report(out *stream.Samples, in *stream.Report) error {
	report := &out.Report
	report.Silent = append(report.Silent, in.Silent...)
	report.PacketSNR = append(report.PacketSNR, in.PacketSNR...)
	restate(&report.SNR, &in.SNR, out.Shape, e.code.Symbols, e.code.Slots)
	restate(&report.SymbolNoise, &in.SymbolNoise, out.Shape, e.code.Symbols, e.code.Slots)
	if in.Mix.Empty() && len(e.Columns) == 0 {
		return nil
	}
	blocks := in.Mix.CommonHold(0, e.code.Symbols)
	report.Mix.Resize(out.Shape, out.Antennas*e.code.Columns, blocks*e.code.Slots)
	draws, step := report.Mix.Rows, blocks*e.code.Symbols
	var gain []complex64
	if in.Mix.Empty() {
		gain = rows.Resize(&e.mix, out.Lanes)
		rows.Fill(gain, 1)
	} else {
		gain = in.Mix.Sample(&e.mix, 0, 0, step, draws)
	}
	if !in.AntennaNoise.Empty() {
		// The noise of a one-antenna amplifier goes through the code with the symbols.
		report.SymbolNoise.Resize(out.Shape, 1, report.Mix.Hold)
		kernel.RelativeNoise(report.SymbolNoise.Values, in.AntennaNoise.Sample(&e.noise, 0, 0, step, draws), gain)
	}
	clear(report.Mix.Values)
	for antenna, column := range e.columns {
		mix := report.Mix.Plane(antenna*e.code.Columns + column)
		switch plain, conjugated := e.code.Conjugates(column); {
		case !plain:
			dsp.ScaleConj(mix, gain, 1)
		case conjugated && slices.ContainsFunc(gain, func(g complex64) bool { return imag(g) != 0 }):
			return fmt.Errorf("column %d of code %s would conjugate only some of the amplified symbols, and with them the first hop's phase; use code alamouti_transposed, or a relay with protocol sdf",
				column+1, e.Code)
		default:
			copy(mix, gain)
		}
	}
	return nil
}
