package coding

import (
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

func init() {
	graph.Register[BICMDecoder]("bicm_decoder", "Decodes bit-interleaved coded modulation with iterations (BICM-ID): a soft demapper and a BCJR decoder exchange extrinsic LLRs. It undoes convolutional_encoder, interleaver and modulator, and combines observations as demodulator does.")
	graph.Explain[BICMDecoder](`{"type": "bicm_decoder", "modulation": "8psk", "labels": "set_partition", "packet_bits": 150, "iterations": 3}`,
		"weight of point x: exp(-|y - h·x|²/N0) times the priors of its other bits",
		"demapper's LLR = ln Σ weights with the bit 0 - ln Σ weights with the bit 1",
		"The decoder's extrinsic LLRs are the priors of the next iteration.")
}

// BICM is the parameters of a receiver of bit-interleaved coded modulation. Blocks embed it.
type BICM struct {
	modem.Scheme
	Convolutional
	Interleaving
	PacketBits int    `param:"packet_bits" default:"150" min:"1" max:"16777216" doc:"Information bits in a coded packet."`
	Iterations int    `param:"iterations" default:"3" min:"1" max:"100" doc:"Rounds of demapping and decoding."`
	Metric     string `param:"metric" default:"exact" choices:"exact,max_log" doc:"In demapper and decoder: exact sums (MAP), or their largest terms (max-log-MAP)."`
}

// Check implements [graph.Checker].
func (b *BICM) Check() error {
	if err := b.check(); err != nil {
		return err
	}
	if b.TailBiting {
		return graph.BadParam("tail_biting", "this block cannot decode a tail-biting code; bicm_decoder, viterbi_decoder and bcjr_decoder can")
	}
	return nil
}

func (b *BICM) check() error {
	if err := b.Scheme.Check(); err != nil {
		return err
	}
	if err := b.Convolutional.Check(); err != nil {
		return err
	}
	return b.checkSize(b.PacketBits)
}

// BICMDecoder is an iterative receiver.
type BICMDecoder struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Bits]        `port:"out"`
	BICM
	receive.Wanted

	codec    bicm.Codec
	receiver receive.Receiver
	metrics  []float32
}

// Check implements [graph.Checker].
func (d *BICMDecoder) Check() error { return d.check() }

// Start implements [graph.Starter].
func (d *BICMDecoder) Start(env *graph.Env) error {
	points, err := d.Build()
	if err != nil {
		return err
	}
	d.codec.Use(bicm.Config{Code: d.code, Points: points, InfoBits: d.PacketBits, Iterations: d.Iterations, MaxLog: d.Metric != "exact"})
	d.codec.Interleaver.Start(d.PermutationSeed, d.Permutation != "fixed", env.SharedRand)
	return nil
}

// Work implements [graph.Block].
func (d *BICMDecoder) Work() error {
	in := d.In.Frame(0)
	d.receiver.Wanted = d.Signal
	symbols, err := d.receiver.Combine(d.In.Frames()...)
	if err != nil {
		return err
	}
	if !in.MidTrial {
		defer d.codec.Interleaver.EndTrial()
	}
	if symbols.Size() == 0 {
		d.Out.Next(in, symbols.Shape)
		return nil
	}
	if err := d.codec.Prepare(symbols.Length, symbols.Lanes); err != nil {
		return err
	}
	points := d.codec.Points
	rows.Resize(&d.metrics, symbols.Size()*len(points.Points))
	points.LogLikelihoods(d.metrics, symbols.Y, symbols.Gain, symbols.Noise)
	out := d.Out.Next(in, symbols.WithLength(d.PacketBits))
	out.Signal = symbols.Signal
	symbols.SNR(&out.SNR)
	d.codec.Decode(out.Items, d.metrics)
	return nil
}
