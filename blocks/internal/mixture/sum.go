package mixture

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Sum adds frames of one shape with a weight for each lane, and reports what the result is made of.
// It does so as a channel without noise would.
type Sum struct {
	heard   stream.Observation
	mixture Mixture
	spread  []complex64
}

// Begin starts a sum in out.
func (s *Sum) Begin(out *stream.Samples) {
	clear(out.Items)
	s.heard.Resize(out.Shape)
	rows.Fill(rows.Resize(&out.Report.Silent, out.Lanes), true)
}

// Add adds weights·in, which counts as that signal.
func (s *Sum) Add(out, in *stream.Samples, signal graph.Signal, weights []complex64) {
	sender := s.heard.AddSender(in.Antennas, 0)
	sender.Signal = signal
	sender.Report.CopyFrom(&in.Report)
	clear(sender.Gain.Values)
	for antenna := range in.Antennas {
		copy(sender.Gain.Plane(antenna*in.Antennas+antenna), weights)
	}
	rows.ClearLanes(sender.Gain.Values, in.Report.Silent)
	for lane, weight := range sender.Gain.Plane(0) {
		out.Report.Silent[lane] = out.Report.Silent[lane] && weight == 0
	}
	rows.Pick(rows.Resize(&s.spread, in.Size()), weights, in.Lanes, 0, 0)
	dsp.AddProduct(out.Items, in.Items, s.spread)
}

// End completes the report.
func (s *Sum) End(out *stream.Samples) {
	s.mixture.Hear(&s.heard)
	s.mixture.Describe(out)
}
