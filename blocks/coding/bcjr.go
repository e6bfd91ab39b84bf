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
	graph.Register[BCJR]("bcjr_decoder", "Decodes a convolutional code with soft values in and out. Its soft outputs are extrinsic: add a bit's own input to get its posterior. Exact values hold to ±30; beyond that they keep their sign but may saturate.")
}

// BCJR is a soft-in soft-out decoder.
type BCJR struct {
	In     graph.In[*stream.Soft]  `port:"in" doc:"The coded bits."`
	Priors graph.In[*stream.Soft]  `port:"priors" optional:"true" doc:"The information bits."`
	Out    graph.Out[*stream.Bits] `port:"out" doc:"Each information bit, decided by its posterior."`
	Info   graph.Out[*stream.Soft] `port:"info" doc:"Extrinsic values of the information bits."`
	Coded  graph.Out[*stream.Soft] `port:"coded" doc:"Extrinsic values of the coded bits, shaped like the input."`
	Decoding
	Metric string `param:"metric" default:"exact" choices:"exact,max_log" doc:"Sum over all paths, or take the best."`

	siso                 convolutional.SISO
	extrinsic, posterior []float32
}

// Start implements [graph.Starter].
func (b *BCJR) Start(*graph.Env) error {
	b.siso.Use(b.code, b.Metric == "exact")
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
	shape, given, wanted := in.WithLength(infoBits), convolutional.Soft{Coded: coded}, convolutional.Soft{}
	if b.Priors.Connected() {
		if given.Info = b.Priors.Frame().Items; len(given.Info) > 0 && b.Priors.Frame().Shape != shape {
			return fmt.Errorf("the priors have %s, but the packets have %s", b.Priors.Frame().Describe(), shape.Describe())
		}
	}
	if b.Out.Connected() || b.Info.Connected() {
		wanted.Info = b.Info.Next(in, shape).Items
	}
	if b.Coded.Connected() {
		wanted.Coded = rows.Resize(&b.extrinsic, len(coded))
	}
	b.siso.Decode(wanted, given, in.Lanes)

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
		dsp.DecideBits(b.Out.Next(in, shape).Items, posterior)
	}
	return nil
}
