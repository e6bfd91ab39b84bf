package coding

import (
	"cmp"
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/permute"
)

func init() {
	graph.Register[Interleaver]("interleaver", "Interleaves the bits or LLRs of each packet by a random permutation. With inverse, it deinterleaves them.")
	graph.Explain[Interleaver](`{"type": "interleaver", "permutation_seed": 7, "inverse": true}`,
		"forward: out[i] = in[π(i)]",
		"inverse: out[π(i)] = in[i]")
}

// Interleaving is the parameters that choose a random permutation. Blocks that agree in them agree in it.
type Interleaving struct {
	Permutation     string `param:"permutation" default:"fixed" choices:"fixed,per_trial" doc:"fixed is one permutation that follows from permutation_seed alone, as radios need. per_trial draws a new one for each trial, which averages over interleavers."`
	PermutationSeed int64  `param:"permutation_seed" default:"1" min:"0" doc:"Blocks with the same seed use the same permutation."`
}

// Interleaver permutes packets.
type Interleaver struct {
	In  graph.In[graph.Frame]  `port:"in" doc:"Bits or LLRs."`
	Out graph.Out[graph.Frame] `port:"out"`
	Interleaving
	Inverse bool `param:"inverse" default:"false" doc:"Undo the permutation."`
	Length  int  `param:"length" default:"0" min:"0" max:"16777216" doc:"Items to permute, or 0 for all. Give it if a modulator may have padded the packet; the padding stays at the end."`

	sequence permute.Sequence
}

// Start implements [graph.Starter].
func (i *Interleaver) Start(env *graph.Env) error {
	i.sequence.Start(i.PermutationSeed, i.Permutation != "fixed", env.SharedRand)
	return nil
}

// Work implements [graph.Block].
func (i *Interleaver) Work() error {
	in := i.In.Frame()
	head := in.Head()
	out := i.Out.Next(in, head.Shape)
	out.CopyFrom(in)
	if head.Size() > 0 {
		length := cmp.Or(i.Length, head.Length)
		if length > head.Length {
			return fmt.Errorf("got %d items, but length is %d", head.Length, length)
		}
		order, _ := i.sequence.Order(length, head.Lanes)
		switch in := in.(type) {
		case *stream.Bits:
			reorder(out.(*stream.Bits).Items, in.Items, order, i.Inverse)
		case *stream.Soft:
			reorder(out.(*stream.Soft).Items, in.Items, order, i.Inverse)
		default:
			return fmt.Errorf("it permutes bits or soft values, not %s", in.Kind())
		}
	}
	if !head.MidTrial {
		i.sequence.EndTrial()
	}
	return nil
}

func reorder[T any](dst, src []T, order []uint32, inverse bool) {
	if inverse {
		permute.Undo(dst, src, order)
	} else {
		permute.Apply(dst, src, order)
	}
}
