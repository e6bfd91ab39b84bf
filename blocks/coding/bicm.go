package coding

import (
	"github.com/coopwave/coopwave/blocks/internal/coded"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

func init() {
	graph.Register[BICMDecoder]("bicm_decoder", "Undoes convolutional_encoder, interleaver and modulator by iterating between a soft demodulator and a BCJR decoder. It combines observations as demodulator does.")
	coded.Start = func(codec *bicm.Codec, params any, env *graph.Env) error {
		return params.(*BICM).startCodec(codec, env)
	}
}

// BICM is the parameters of a receiver of bit-interleaved coded modulation. Blocks embed it.
type BICM struct {
	modem.Scheme
	Convolutional
	Interleaving
	PacketBits int    `param:"packet_bits" default:"150" min:"1" max:"16777216" doc:"Information bits in a coded packet."`
	Iterations int    `param:"iterations" default:"3" min:"1" max:"100" doc:"Rounds of demapping and decoding."`
	Metric     string `param:"metric" default:"exact" choices:"exact,max_log" doc:"In demapper and decoder: exact sums, or their largest terms."`
}

// Check implements [graph.Checker].
func (b *BICM) Check() error {
	if err := b.Scheme.Check(); err != nil {
		return err
	}
	if err := b.Convolutional.Check(); err != nil {
		return err
	}
	return b.checkSize(b.PacketBits)
}

func (b *BICM) startCodec(codec *bicm.Codec, env *graph.Env) error {
	points, err := b.Build()
	if err == nil {
		codec.Use(bicm.Config{Code: b.code, Points: points, InfoBits: b.PacketBits, Iterations: b.Iterations, Exact: b.Metric == "exact"})
		b.start(&codec.Interleaver, env)
	}
	return err
}

// BICMDecoder is an iterative receiver.
type BICMDecoder struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Bits]        `port:"out"`
	BICM

	codec    bicm.Codec
	receiver receive.Receiver
	metrics  []float32
}

// Start implements [graph.Starter].
func (d *BICMDecoder) Start(env *graph.Env) error { return d.startCodec(&d.codec, env) }

// Work implements [graph.Block].
func (d *BICMDecoder) Work() error {
	in := d.In.Frame(0)
	symbols, err := d.receiver.Combine(d.receiver.Frames(&d.In)...)
	if err != nil {
		return err
	}
	if symbols.Size() == 0 {
		d.Out.Next(in, symbols.Shape)
	} else if err = coded.Prepare(&d.codec, symbols.Shape); err == nil {
		points := d.codec.Points
		points.LogLikelihoods(rows.Resize(&d.metrics, symbols.Size()*len(points.Points)), symbols.Y, symbols.Gain, symbols.Noise)
		d.codec.Decode(d.Out.Next(in, symbols.WithLength(d.PacketBits)).Items, d.metrics)
	}
	if !in.MidTrial {
		d.codec.Interleaver.EndTrial()
	}
	return err
}
