package logic

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[SoftSum]("soft_sum", "Adds the LLRs that independent receptions give of the same bits, whatever their modulations. A silent slot adds nothing. The SNR by which outage is judged is the sum of theirs.")
	graph.Explain[SoftSum](`{"type": "soft_sum"}`, "out = Σ in[i]")
}

// SoftSum is soft combining.
type SoftSum struct {
	In  graph.Ins[*stream.Soft] `port:"in" doc:"LLRs of one packet. Padding from a modulator is cut off."`
	Out graph.Out[*stream.Soft] `port:"out"`
}

// Work implements [graph.Block].
func (s *SoftSum) Work() error {
	first, length, err := shortest(s.In.Frames())
	if err != nil {
		return err
	}
	out := s.Out.Next(first, first.WithLength(length))
	clear(out.Items)
	out.SNR = append(out.SNR, first.SNR...)
	clear(out.SNR)
	for _, in := range s.In.Frames() {
		if in.Size() == 0 {
			continue
		}
		dsp.AddLLRs(out.Items, out.Items, in.Items)
		out.SNR = out.SNR[:min(len(out.SNR), len(in.SNR))]
		for lane := range out.SNR {
			out.SNR[lane] += in.SNR[lane]
		}
	}
	return nil
}
