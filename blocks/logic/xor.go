// Package logic holds the arithmetic of bits and of their log-likelihood ratios (LLRs), as network coding and
// coded cooperation need it.
package logic

import (
	"crypto/subtle"
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/names"
)

func init() {
	graph.Register[XOR]("xor", "Adds packets of bits modulo 2, as a network coder does. The result counts as dropped in a lane where any input does. A silent slot adds nothing.")
	graph.Explain[XOR](`{"type": "xor"}`, "out = in[1] ⊕ in[2] ⊕ ...")
}

// XOR is a network coder.
type XOR struct {
	In          graph.Ins[*stream.Bits] `port:"in" doc:"Packets of one length. Padding from a modulator is cut off."`
	Out         graph.Out[*stream.Bits] `port:"out"`
	SkipDropped bool                    `param:"skip_dropped" default:"false" doc:"A dropped packet adds nothing either, so a relay sends what it has. The result then counts as dropped only where all inputs do."`

	names names.Cache
}

// Work implements [graph.Block].
func (x *XOR) Work() error {
	first, length, err := shortest(x.In.Frames())
	if err != nil {
		return err
	}
	out := x.Out.Next(first, first.WithLength(length))
	clear(out.Items)
	for lane := 0; x.SkipDropped && out.Size() > 0 && lane < out.Lanes; lane++ {
		out.Drop(lane, true)
	}
	begun := false
	for _, in := range x.In.Frames() {
		if in.Size() == 0 {
			continue
		}
		if x.SkipDropped {
			addUndropped(out, in)
		} else {
			subtle.XORBytes(out.Items, out.Items, in.Items)
			for lane, dropped := range in.Dropped {
				out.Drop(lane, dropped)
			}
		}
		out.SymbolBits = max(out.SymbolBits, in.SymbolBits)
		keepWeakest(&out.SNR, in.SNR)
		if begun {
			out.Signal = x.names.Of(names.XOR, out.Signal, in.Signal)
		}
		begun = true
	}
	return nil
}

// addUndropped adds the lanes of in that are not dropped, and takes their marks off sum.
func addUndropped(sum, in *stream.Bits) {
	for lane := range in.Lanes {
		if in.IsDropped(lane) {
			continue
		}
		sum.Dropped[lane] = false
		for i := lane; i < len(sum.Items); i += in.Lanes {
			sum.Items[i] ^= in.Items[i]
		}
	}
}

// longestPadding is what a modulator of 256 points may add to a packet.
const longestPadding = 7

// shortest returns the first frame that is not a silent slot, if any, and the length that all such frames share but
// for padding.
func shortest[F graph.Frame](frames []F) (first F, length int, err error) {
	first = frames[0]
	longest := 0
	for i, in := range frames {
		head := in.Head()
		if head.Size() == 0 {
			continue
		}
		if longest == 0 {
			first, length = in, head.Length
		}
		length, longest = min(length, head.Length), max(longest, head.Length)
		if head.Lanes != first.Head().Lanes || head.Antennas != 1 || longest-length > longestPadding {
			return first, 0, fmt.Errorf("input %d has %s, but an earlier one has %s; give all sources the same packet_bits and lanes", i+1, head.Describe(), first.Head().Describe())
		}
	}
	return first, length, nil
}

// keepWeakest lowers *dst to snr in each lane. A result that needs several packets is in outage if any of them is.
func keepWeakest(dst *[]float32, snr []float32) {
	if len(*dst) == 0 {
		*dst = append(*dst, snr...)
	}
	for lane := range snr {
		(*dst)[lane] = min((*dst)[lane], snr[lane])
	}
}
