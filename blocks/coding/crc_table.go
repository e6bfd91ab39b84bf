package coding

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// crcTable shifts the register of a single lane by eight bits at a time (Sarwate, 1988).
type crcTable struct {
	polynomial uint32
	// remainders has the register after eight zeros, for each value of its highest byte.
	remainders []uint32
	bytes      []uint8
}

// shiftBytes feeds whole bytes into a register, and returns the bits that are left.
func (t *crcTable) shiftBytes(register *uint32, bits []uint8, polynomial uint32) (rest []uint8) {
	if t.polynomial != polynomial {
		t.polynomial = polynomial
		for high := range rows.Resize(&t.remainders, 256) {
			t.remainders[high] = uint32(high) << 24
		}
		kernel.ShiftCRC(t.remainders, make([]uint8, 8*256), int(polynomial))
	}
	rows.PackLabels(rows.Resize(&t.bytes, len(bits)/8), bits, 1, 8)
	value, remainders := *register, (*[256]uint32)(t.remainders)
	for _, next := range t.bytes {
		value = value<<8 ^ remainders[uint8(value>>24)^next]
	}
	*register = value
	return bits[8*len(t.bytes):]
}
