// Package coding holds error-detecting and error-correcting codes, interleavers, and the iterative decoder
// built from them.
package coding

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/internal/padding"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/live/journal"
)

func init() {
	graph.Register[CRCAppend]("crc_append", "Appends a cyclic redundancy check (CRC) to each packet.")
	graph.Explain[CRCAppend](`{"type": "crc_append", "crc_bits": 24}`,
		"CRC = the remainder of m(x)·x^crc_bits divided by the polynomial, with the register starting as all ones")
	graph.Register[CRCCheck]("crc_check", "Marks packets whose cyclic redundancy check (CRC) fails as dropped, so that a decode-and-forward relay does not send them on.")
	graph.Explain[CRCCheck](`{"type": "crc_check", "crc_bits": 24, "keep_crc": true}`)
}

// CRC is the parameter that chooses a check. Registers start as all ones, and nothing is reflected or inverted.
type CRC struct {
	CRCBits int `param:"crc_bits" default:"16" min:"8" max:"32" doc:"The length of the check: 8 (polynomial 9B), 16 (1021), 24 (864CFB) or 32 (04C11DB7)."`

	registers []uint32
	table     crcTable
}

var crcPolynomials = map[int]uint32{8: 0x9b, 16: 0x1021, 24: 0x864cfb, 32: 0x04c11db7}

// Check implements [graph.Checker].
func (c *CRC) Check() error {
	if crcPolynomials[c.CRCBits] == 0 {
		return graph.BadParam("crc_bits", "there is no check of %d bits; use 8, 16, 24 or 32", c.CRCBits)
	}
	return nil
}

// remainders returns the register of each lane after these bits, aligned to the top bit.
func (c *CRC) remainders(bits []uint8, lanes int) []uint32 {
	unused := 32 - c.CRCBits
	rows.Fill(rows.Resize(&c.registers, lanes), ^uint32(0)<<unused)
	polynomial := crcPolynomials[c.CRCBits] << unused
	if lanes == 1 {
		bits = c.table.shiftBytes(&c.registers[0], bits, polynomial)
	}
	kernel.ShiftCRC(c.registers, bits, int(polynomial))
	return c.registers
}

// CRCAppend protects packets.
type CRCAppend struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	CRC
}

// Work implements [graph.Block].
func (c *CRCAppend) Work() error {
	in := c.In.Frame()
	if in.Size() == 0 {
		c.Out.Forward(in)
		return nil
	}
	out := nextBits(&c.Out, in, in.Length+c.CRCBits)
	check := out.Items[copy(out.Items, in.Items):]
	for lane, register := range c.remainders(in.Items, in.Lanes) {
		for bit := range c.CRCBits {
			check[bit*in.Lanes+lane] = uint8(register >> (31 - bit) & 1)
		}
	}
	return nil
}

// CRCCheck tests packets.
type CRCCheck struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
	CRC
	PacketBits int  `param:"packet_bits" default:"0" min:"0" max:"16777216" doc:"The packet's length without its check. Give it if a modulator or a code may have padded the packet."`
	KeepCRC    bool `param:"keep_crc" default:"false" doc:"Leave the check in place, as a relay does."`

	journal *journal.Journal
}

// Start implements [graph.Starter].
func (c *CRCCheck) Start(env *graph.Env) error {
	c.journal = journal.From(env.Context)
	return nil
}

// Work implements [graph.Block].
func (c *CRCCheck) Work() error {
	in := c.In.Frame()
	if in.Size() == 0 {
		c.Out.Forward(in)
		return nil
	}
	length := in.Length
	if c.PacketBits > 0 {
		length = c.PacketBits + c.CRCBits
	}
	if length > in.Length || length <= c.CRCBits {
		return fmt.Errorf("got %d bits, too few for a packet and its check of %d; use the sender's packet_bits and crc_bits", in.Length, c.CRCBits)
	}
	if err := padding.Check(in.Head(), length); err != nil {
		return err
	}
	registers := c.remainders(in.Items[:length*in.Lanes], in.Lanes)
	if !c.KeepCRC {
		length -= c.CRCBits
	}
	out := nextBits(&c.Out, in, length)
	copy(out.Items, in.Items)
	out.SymbolBits = in.SymbolBits
	for lane, register := range registers {
		out.Drop(lane, register != 0)
	}
	c.journal.Checked(journal.Check{Slot: in.Slot, Passed: registers[0] == 0})
	return nil
}

// nextBits returns a frame of another length for the same packets.
func nextBits(out *graph.Out[*stream.Bits], in *stream.Bits, length int) *stream.Bits {
	frame := out.Next(in, in.WithLength(length))
	frame.Dropped = append(frame.Dropped, in.Dropped...)
	frame.SNR = append(frame.SNR, in.SNR...)
	return frame
}
