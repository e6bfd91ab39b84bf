package basic

import "github.com/coopwave/coopwave/graph"

func init() {
	graph.Register[NullSink]("null_sink", "Discards a stream.")
	graph.Explain[NullSink](`{"type": "null_sink"}`)
}

// NullSink discards frames of any type.
type NullSink struct {
	In graph.In[graph.Frame] `port:"in"`
}

// Work implements [graph.Block].
func (*NullSink) Work() error { return nil }
