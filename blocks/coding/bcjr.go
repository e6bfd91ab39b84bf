package coding

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[BCJR]("bcjr_decoder", "Decodes a convolutional code by the BCJR (MAP) algorithm, with LLRs in and out. The output LLRs are extrinsic: add a bit's own input to get its posterior. Exact LLRs hold to ±30; beyond that they keep their sign but may saturate. Those of a tail-biting code are approximate: it is decoded by wrapping around.")
	graph.Explain[BCJR](`{"type": "bcjr_decoder", "generators": [23, 35], "metric": "max_log"}`,
		"P(packet) ∝ exp(-Σ bit·LLR) over its coded bits and priors",
		"posterior = ln Σ P(packets with the bit 0) - ln Σ P(packets with the bit 1)",
		"extrinsic = posterior - the bit's own input")
}

// BCJR is a soft-in soft-out decoder.
type BCJR struct {
	In     graph.In[*stream.Soft]  `port:"in" doc:"LLRs of the coded bits."`
	Priors graph.In[*stream.Soft]  `port:"priors" optional:"true" doc:"Prior LLRs of the information bits."`
	Out    graph.Out[*stream.Bits] `port:"out" doc:"Each information bit, decided by its posterior."`
	Info   graph.Out[*stream.Soft] `port:"info" doc:"Extrinsic LLRs of the information bits."`
	Coded  graph.Out[*stream.Soft] `port:"coded" doc:"Extrinsic LLRs of the coded bits, shaped like the input."`
	Decoding
	Metric string `param:"metric" default:"exact" choices:"exact,max_log" doc:"exact sums over all paths (MAP). max_log takes the best one (max-log-MAP)."`

	decoder              *convolutional.BCJR
	extrinsic, posterior []float32
}

// Start implements [graph.Starter].
func (b *BCJR) Start(*graph.Env) error {
	b.decoder = convolutional.NewBCJR(b.code)
	b.decoder.MaxLog = b.Metric != "exact"
	return nil
}

// Work implements [graph.Block].
func (b *BCJR) Work() error {
	in := b.In.Frame()
	if in.Size() == 0 {
		b.Out.Next(in, in.Shape)
		b.Info.Next(in, in.Shape)
		b.Coded.Next(in, in.Shape)
		return nil
	}
	infoBits, coded, err := b.depuncture(in)
	if err != nil {
		return err
	}
	shape := in.WithLength(infoBits)
	given := convolutional.LLRs{Coded: coded}
	if b.Priors.Connected() {
		priors := b.Priors.Frame()
		if len(priors.Items) > 0 && priors.Shape != shape {
			return fmt.Errorf("the priors have %s, but the packets have %s", priors.Describe(), shape.Describe())
		}
		given.Info = priors.Items
	}
	var wanted convolutional.LLRs
	if b.Out.Connected() || b.Info.Connected() {
		info := b.Info.Next(in, shape)
		info.SNR = append(info.SNR, in.SNR...)
		wanted.Info = info.Items
	}
	if b.Coded.Connected() {
		wanted.Coded = rows.Resize(&b.extrinsic, len(coded))
	}
	b.decoder.Decode(wanted, given, in.Lanes)

	if b.Coded.Connected() {
		out := b.Coded.Next(in, in.Shape)
		clear(out.Items[b.code.SentBits(infoBits)*in.Lanes:])
		convolutional.Puncture(b.code, out.Items, wanted.Coded, in.Lanes)
	}
	if b.Out.Connected() {
		posterior := wanted.Info
		if len(given.Info) > 0 {
			posterior = rows.Resize(&b.posterior, len(given.Info))
			dsp.AddLLRs(posterior, wanted.Info, given.Info)
		}
		out := b.Out.Next(in, shape)
		out.SNR = append(out.SNR, in.SNR...)
		dsp.DecideBits(out.Items, posterior)
	}
	return nil
}
