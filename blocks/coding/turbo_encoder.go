package coding

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/turbo"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[TurboEncoder]("turbo_encoder", "Encodes each packet with a turbo code: two terminated recursive systematic convolutional (RSC) codes and an interleaver. The defaults are LTE's code of rate 1/3, without its rate matching.")
	graph.Explain[TurboEncoder](`{"type": "turbo_encoder", "interleaver": "random", "puncture": [1, 1, 0, 1, 0, 1]}`,
		"step t: in[t], the parity of RSC(in) at t, the parity of RSC(in[π(·)]) at t",
		"then the first code's tail and the second's, each step with its input and its parity",
		"lte: π(i) = (f1·i + f2·i²) mod K, for a packet of K bits")
}

// TurboEncoder is the encoder of a turbo code.
type TurboEncoder struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	Turbo

	// These are for the length of the last packet.
	code    *turbo.Code
	encoder *turbo.Encoder
	sent    []int32

	codeword []uint8
}

// Start implements [graph.Starter].
func (e *TurboEncoder) Start(*graph.Env) error {
	e.code = nil
	return nil
}

// Work implements [graph.Block].
func (e *TurboEncoder) Work() error {
	in := e.In.Frame()
	if in.Size() == 0 {
		e.Out.Forward(in)
		return nil
	}
	if e.code == nil || e.code.InfoBits() != in.Length {
		code, err := e.newCode(in.Length)
		if err != nil {
			return err
		}
		e.code, e.encoder = code, turbo.NewEncoder(code)
		e.sent = e.places(e.Part, in.Length)
	}
	out := nextBits(&e.Out, in, len(e.sent))
	if len(e.sent) == e.code.CodedBits() {
		e.encoder.Encode(out.Items, in.Items, in.Lanes)
		return nil
	}
	e.encoder.Encode(rows.Resize(&e.codeword, e.code.CodedBits()*in.Lanes), in.Items, in.Lanes)
	for row, place := range e.sent {
		copy(rows.Plane(out.Items, row, in.Lanes), rows.Plane(e.codeword, int(place), in.Lanes))
	}
	return nil
}
