package basic

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[ObservationToSamples]("observation_to_samples", "Passes on the received samples of an observation. It drops the CSI, the noise variance and the senders' reports.")
	graph.Explain[ObservationToSamples](`{"type": "observation_to_samples"}`)
}

// ObservationToSamples drops the CSI and keeps the received samples.
type ObservationToSamples struct {
	In  graph.In[*stream.Observation] `port:"in"`
	Out graph.Out[*stream.Samples]    `port:"out"`
}

// Work implements [graph.Block].
func (o *ObservationToSamples) Work() error {
	in := o.In.Frame()
	copy(o.Out.Next(in, in.Shape).Items, in.Items)
	return nil
}
