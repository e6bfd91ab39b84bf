package coding

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Encoder]("convolutional_encoder", "Encodes each packet with a convolutional code of rate 1/n, which may be recursive, terminated and punctured.")
}

// Encoder is a convolutional encoder.
type Encoder struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	Convolutional

	encoder convolutional.Encoder
}

// Work implements [graph.Block].
func (e *Encoder) Work() error {
	if in := e.In.Frame(); in.Size() == 0 {
		e.Out.Forward(in)
	} else {
		e.encoder.Encode(e.code, nextBits(&e.Out, in, e.code.SentBits(in.Length)).Items, in.Items, in.Lanes)
	}
	return nil
}
