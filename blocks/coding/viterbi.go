package coding

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Viterbi]("viterbi_decoder", "Decodes a convolutional code from LLRs by the Viterbi algorithm, which finds the maximum-likelihood (ML) packet.")
	graph.Explain[Viterbi](`{"type": "viterbi_decoder", "generators": [133, 171], "terminated": true}`,
		"out = the packet whose codeword c has the least Σ c[i]·in[i]")
}

// Decoding is the parameters of a decoder of LLRs.
type Decoding struct {
	Convolutional
	PacketBits int `param:"packet_bits" default:"0" min:"0" max:"16777216" doc:"Information bits in a packet. Give it if a modulator may have padded the packet; with 0 it follows from the input."`

	depunctured []float32
}

// depuncture returns the packet's length, and an LLR for every coded bit.
func (d *Decoding) depuncture(in *stream.Soft) (infoBits int, coded []float32, err error) {
	if infoBits, err = d.infoBits(in.Head(), d.PacketBits); err != nil {
		return 0, nil, err
	}
	size := d.code.CodedBits(infoBits) * in.Lanes
	if len(d.Puncture) == 0 {
		return infoBits, in.Items[:size], nil
	}
	convolutional.Depuncture(d.code, rows.Resize(&d.depunctured, size), in.Items, in.Lanes, 0)
	return infoBits, d.depunctured, nil
}

// Viterbi is a soft-input Viterbi decoder.
type Viterbi struct {
	In  graph.In[*stream.Soft]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	Decoding

	decoder *convolutional.Viterbi
}

// Start implements [graph.Starter].
func (v *Viterbi) Start(*graph.Env) error {
	v.decoder = convolutional.NewViterbi(v.code)
	return nil
}

// Work implements [graph.Block].
func (v *Viterbi) Work() error {
	in := v.In.Frame()
	if in.Size() == 0 {
		v.Out.Next(in, in.Shape)
		return nil
	}
	infoBits, coded, err := v.depuncture(in)
	if err != nil {
		return err
	}
	out := v.Out.Next(in, in.WithLength(infoBits))
	out.SNR = append(out.SNR, in.SNR...)
	v.decoder.Decode(out.Items, coded, in.Lanes)
	return nil
}
