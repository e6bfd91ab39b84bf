package basic

import "github.com/coopwave/coopwave/graph"

func init() {
	graph.Register[NameSignal]("name_signal", "Gives a stream's signal a name. Receivers combine senders whose signals have the same name, and take others for interference. A data source names its own; a recording, a socket or a block that makes new data needs this one.")
	graph.Explain[NameSignal](`{"type": "name_signal", "name": "jammer"}`)
}

// NameSignal sets [graph.Stamp.Signal].
type NameSignal struct {
	In   graph.In[graph.Frame]  `port:"in" doc:"Bits or samples, before their channel."`
	Out  graph.Out[graph.Frame] `port:"out"`
	Name string                 `param:"name" doc:"Any text. With the name of a data source, the stream counts as that source's packet of the same slot."`
}

// Work implements [graph.Block].
func (n *NameSignal) Work() error {
	in := n.In.Frame()
	out := n.Out.Next(in, in.Head().Shape)
	out.CopyFrom(in)
	out.Head().Signal = graph.Signal{Name: n.Name, Slot: in.Head().Slot}
	return nil
}
