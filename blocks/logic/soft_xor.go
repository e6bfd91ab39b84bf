package logic

import (
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/names"
)

func init() {
	graph.Register[SoftXOR]("soft_xor", "Gives the LLRs of the XOR of independent packets. A known bit of 1 flips the sign, which takes a node's own packet out of a network-coded one.")
	graph.Explain[SoftXOR](`{"type": "soft_xor"}`, "tanh(out/2) = Π tanh(in[i]/2) · Π (1 - 2·bits[j])")
}

// SoftXOR is the box-plus operation of Hagenauer, Offer and Papke (1996).
type SoftXOR struct {
	In   graph.Ins[*stream.Soft] `port:"in" doc:"LLRs of packets of one length. Padding from a modulator is cut off."`
	Bits graph.Ins[*stream.Bits] `port:"bits" optional:"true" doc:"Packets that are known. Where one is marked as dropped, the result is 0."`
	Out  graph.Out[*stream.Soft] `port:"out"`

	frames []graph.Frame
	names  names.Cache
}

// Work implements [graph.Block].
func (x *SoftXOR) Work() error {
	x.frames = x.frames[:0]
	for _, in := range x.In.Frames() {
		if in.Size() == 0 {
			// Nothing is known of this packet, and so nothing of the XOR.
			x.Out.Forward(in)
			return nil
		}
		x.frames = append(x.frames, in)
	}
	for _, in := range x.Bits.Frames() {
		x.frames = append(x.frames, in)
	}
	first, length, err := shortest(x.frames)
	if err != nil {
		return err
	}
	out := x.Out.Next(first, first.Head().WithLength(length))
	for i, in := range x.In.Frames() {
		keepWeakest(&out.SNR, in.SNR)
		if i == 0 {
			copy(out.Items, in.Items)
			continue
		}
		dsp.XORLLRs(out.Items, out.Items, in.Items)
		out.Signal = x.names.Of(names.XOR, out.Signal, in.Signal)
	}
	for _, known := range x.Bits.Frames() {
		if known.Size() > 0 {
			flipSigns(out.Items, known.Items)
			rows.ClearLanes(out.Items, known.Dropped)
			out.Signal = x.names.Of(names.XOR, out.Signal, known.Signal)
		}
	}
	return nil
}

func flipSigns(llrs []float32, bits []uint8) {
	for i, llr := range llrs {
		llrs[i] = math.Float32frombits(math.Float32bits(llr) ^ uint32(bits[i])<<31)
	}
}
