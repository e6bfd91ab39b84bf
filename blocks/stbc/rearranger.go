package stbc

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Rearranger]("stbc_rearranger", "Reorders and turns the slots that a relay has amplified, so that they become columns of another code. It does for an af relay with several antennas what stbc_encoder does for the others.")
	graph.Explain[Rearranger](`{"type": "stbc_rearranger", "from": "alamouti", "code": "quasi_orthogonal", "columns": [1, 2]}`)
}

// Rearranger recodes without combining.
type Rearranger struct {
	In   graph.In[*stream.Samples]  `port:"in"`
	Out  graph.Out[*stream.Samples] `port:"out"`
	From string                     `param:"from" default:"alamouti" choices:"none,alamouti,alamouti_transposed,g3,g3_alternate,quasi_orthogonal" doc:"The code that the relay heard."`
	Sending

	moves []spacetime.Move
	slot  []complex64
	heard stream.Track[complex64]
}

// Check implements [graph.Checker].
func (r *Rearranger) Check() error {
	if err := r.Sending.Check(); err != nil {
		return err
	}
	if r.moves = spacetime.Rearrangement(spacetime.Named(r.From), r.code, r.columns); r.moves == nil {
		return graph.BadParam("columns", "no order of the slots of %s gives these columns of %s; use stbc_combiner and stbc_encoder", r.From, r.Code)
	}
	return nil
}

// Work implements [graph.Block].
func (r *Rearranger) Work() error {
	in, slots := r.In.Frame(), r.code.Slots
	out := r.Out.Next(in, in.Shape)
	if in.Size() == 0 {
		return nil
	}
	if in.Length%slots != 0 || in.Report.Mix.Planes() != in.Antennas*len(r.columns) {
		return fmt.Errorf("want whole blocks of %d slots in code %s from an af relay, got %s; check the source's code and packet length", slots, r.From, in.Describe())
	}
	slot := rows.Resize(&r.slot, in.Length/slots*in.Lanes)
	for antenna := range in.Antennas {
		for to, move := range r.moves {
			rows.Pick(slot, in.Antenna(antenna), in.Lanes, move.Slot, slots)
			dsp.Scale(slot, slot, move.Factor)
			rows.Place(out.Antenna(antenna), slot, in.Lanes, to, slots)
		}
	}
	out.Report.CopyFrom(&in.Report)
	out.Report.ForgetOrigins()
	restate(&out.Report.AntennaNoise, &in.Report.AntennaNoise, in.Shape, slots, slots)
	restate(&r.heard, &in.Report.Mix, in.Shape, slots, slots)
	mix := &out.Report.Mix
	mix.Resize(in.Shape, in.Antennas*r.code.Columns, r.heard.Hold)
	clear(mix.Values)
	for plane := range r.heard.Planes() {
		copy(mix.Plane(plane/len(r.columns)*r.code.Columns+r.columns[plane%len(r.columns)]), r.heard.Plane(plane))
	}
	return nil
}
