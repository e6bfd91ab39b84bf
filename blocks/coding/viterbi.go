package coding

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Viterbi]("viterbi_decoder", "Finds the likeliest packet of a convolutional code from soft values.")
}

// Decoding is the parameters of a decoder of soft values.
type Decoding struct {
	Convolutional
	PacketBits int `param:"packet_bits" default:"0" min:"0" max:"16777216" doc:"Information bits in a packet. Give it if a modulator may have padded the packet; with 0 it follows from the input."`

	whole []float32
}

// depuncture returns the packet's length, and a soft value for every coded bit.
func (d *Decoding) depuncture(in *stream.Soft) (infoBits int, coded []float32, err error) {
	if infoBits, err = d.infoBits(in.Length, d.PacketBits); err != nil {
		return 0, nil, err
	}
	size := d.code.Steps(infoBits) * d.code.Width() * in.Lanes
	if len(d.Puncture) == 0 {
		return infoBits, in.Items[:size], nil
	}
	convolutional.Depuncture(d.code, rows.Resize(&d.whole, size), in.Items, in.Lanes, 0)
	return infoBits, d.whole, nil
}

// Viterbi is a soft-input Viterbi decoder.
type Viterbi struct {
	In  graph.In[*stream.Soft]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	Decoding

	decoder convolutional.Viterbi
}

// Start implements [graph.Starter].
func (v *Viterbi) Start(*graph.Env) error {
	v.decoder.Use(v.code)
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
	if err == nil {
		v.decoder.Decode(v.Out.Next(in, in.WithLength(infoBits)).Items, coded, in.Lanes)
	}
	return err
}
