package coding

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Encoder]("convolutional_encoder", "Encodes each packet with a convolutional code of rate 1/n, which may be recursive, terminated or tail-biting, and punctured.")
	graph.Explain[Encoder](`{"type": "convolutional_encoder", "generators": [133, 171], "terminated": true}`,
		"register:    w[t] = in[t] + Σ f[k]·w[t-k] over k ≥ 1",
		"coded bit i: c[t] = Σ g[k]·w[t-k] over k ≥ 0",
		"Sums are modulo 2. f is the feedback and g is generator i, both with the highest bit as k = 0.")
}

// Encoder is a convolutional encoder.
type Encoder struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	Convolutional
}

// Work implements [graph.Block].
func (e *Encoder) Work() error {
	in := e.In.Frame()
	if in.Size() == 0 {
		e.Out.Forward(in)
		return nil
	}
	if err := e.checkTailBiting(in.Length); err != nil {
		return err
	}
	out := nextBits(&e.Out, in, e.code.SentBits(in.Length))
	e.encoder.Encode(out.Items, in.Items, in.Lanes)
	return nil
}
