package relay

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[GenieCheck]("genie_check", "Marks packets with any wrong bit as dropped. It is the ideal check of analyses, which costs no bits and misses nothing; a real relay uses crc_check.")
	graph.Explain[GenieCheck](`{"type": "genie_check"}`)
}

// GenieCheck compares packets with the truth.
type GenieCheck struct {
	In    graph.In[*stream.Bits]  `port:"in" doc:"The decided bits. Padding past the end of the true packet is cut off."`
	Genie graph.In[*stream.Bits]  `port:"genie" doc:"The source's bits."`
	Out   graph.Out[*stream.Bits] `port:"out"`

	wrong []uint8
}

// Work implements [graph.Block].
func (c *GenieCheck) Work() error {
	in, truth := c.In.Frame(), c.Genie.Frame()
	if in.Size() == 0 {
		c.Out.Forward(in)
		return nil
	}
	if truth.Size() == 0 || truth.Lanes != in.Lanes || truth.Length > in.Length {
		return fmt.Errorf("got %s, but the genie's packet has %s", in.Describe(), truth.Describe())
	}
	out := c.Out.Next(in, truth.Shape)
	copy(out.Items, in.Items)
	out.SymbolBits = in.SymbolBits
	out.Dropped = append(out.Dropped, in.Dropped...)
	out.SNR = append(out.SNR, in.SNR...)
	subtle.XORBytes(rows.Resize(&c.wrong, out.Size()), out.Items, truth.Items)
	for lane, wrong := range foldOr(c.wrong, out.Lanes) {
		out.Drop(lane, wrong != 0)
	}
	return nil
}

// foldOr returns the bitwise or of each lane's bytes. It works in place, a word at a time.
func foldOr(bytes []uint8, lanes int) []uint8 {
	for count := len(bytes) / lanes; count > 1; count = (count + 1) / 2 {
		kept, folded := bytes[:count/2*lanes], bytes[(count+1)/2*lanes:count*lanes]
		for ; len(kept) >= 32; kept, folded = kept[32:], folded[32:] {
			dst, src := (*[32]uint8)(kept), (*[32]uint8)(folded)
			orWord(dst[0:], src[0:])
			orWord(dst[8:], src[8:])
			orWord(dst[16:], src[16:])
			orWord(dst[24:], src[24:])
		}
		for i := range kept {
			kept[i] |= folded[i]
		}
	}
	return bytes[:lanes]
}

// orWord ORs eight bytes at once.
func orWord(dst, src []uint8) {
	binary.LittleEndian.PutUint64(dst, binary.LittleEndian.Uint64(dst)|binary.LittleEndian.Uint64(src))
}
