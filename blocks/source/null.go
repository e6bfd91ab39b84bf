package source

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Null]("null_source", "Sends zeros without end.")
	graph.Explain[Null](`{"type": "null_source", "frame_items": 4096}`,
		"out[n] = 0")
}

// Framing is how a source of samples cuts them into frames.
type Framing struct {
	FrameItems int `param:"frame_items" default:"8192" min:"1" max:"16777216" doc:"Samples in a frame."`
}

func (f *Framing) shape() graph.Shape {
	return graph.Shape{Lanes: 1, Antennas: 1, Length: f.FrameItems}
}

// Null sends samples that are zero.
type Null struct {
	Out graph.Out[*stream.Samples] `port:"out"`
	Framing
}

// Work implements [graph.Block].
func (n *Null) Work() error {
	clear(n.Out.Next(nil, n.shape()).Items)
	return nil
}
