package logic

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[HardDecision]("hard_decision", "Decides each bit by the sign of its LLR.")
	graph.Explain[HardDecision](`{"type": "hard_decision"}`, "out = 1 where in < 0, and otherwise 0")
}

// HardDecision turns LLRs into bits.
type HardDecision struct {
	In  graph.In[*stream.Soft]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
}

// Work implements [graph.Block].
func (h *HardDecision) Work() error {
	in := h.In.Frame()
	out := h.Out.Next(in, in.Shape)
	dsp.DecideBits(out.Items, in.Items)
	out.SNR = append(out.SNR, in.SNR...)
	return nil
}
