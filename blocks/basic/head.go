package basic

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Head]("head", "Passes the first samples of a stream and then ends it. Sources that feed nothing else stop too.")
	graph.Explain[Head](`{"type": "head", "items": 100000}`,
		"out[n] = in[n] for 0 ≤ n < items")
}

// Head cuts a stream short.
type Head struct {
	In    graph.In[*stream.Samples]  `port:"in"`
	Out   graph.Out[*stream.Samples] `port:"out"`
	Items int64                      `param:"items" min:"0" doc:"Samples to pass, in each lane and antenna."`

	left int64
}

// Start implements [graph.Starter].
func (h *Head) Start(*graph.Env) error {
	h.left = h.Items
	return nil
}

// Work implements [graph.Block].
func (h *Head) Work() error {
	in := h.In.Frame()
	if int64(in.Length) <= h.left {
		h.Out.Forward(in)
	} else if h.left > 0 {
		h.sendStart(in, int(h.left))
	}
	h.left -= int64(in.Length)
	if h.left <= 0 {
		return graph.ErrDone
	}
	return nil
}

func (h *Head) sendStart(in *stream.Samples, length int) {
	out := h.Out.Next(in, in.WithLength(length))
	out.Report.CopyFrom(&in.Report)
	out.Tags = append(out.Tags[:0], in.Tags...)
	out.Tags = slices.DeleteFunc(out.Tags, func(tag graph.Tag) bool { return tag.Position >= length })
	for antenna := range in.Antennas {
		copy(out.Antenna(antenna), in.Antenna(antenna))
	}
}
