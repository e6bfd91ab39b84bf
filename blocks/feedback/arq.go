package feedback

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
)

// ARQ has the parameters of selective-repeat ARQ between two stations. Each has an [ARQTx] and an [ARQRx].
type ARQ struct {
	Station      int `param:"station" min:"1" max:"2" doc:"Which of the two stations this is."`
	PacketBits   int `param:"packet_bits" default:"1056" min:"1" max:"1048576" doc:"Bits in a packet, without the 128 of the header."`
	Repeats      int `param:"repeats" default:"7" min:"0" max:"1000" doc:"How often a packet is sent again before it is given up."`
	TimeoutSlots int `param:"timeout_slots" default:"8" min:"1" max:"65536" doc:"How long the sender waits for an acknowledgement. It should be the round trip."`
}

// A header has these fields, each with its highest bit first:
//
//	bits
//	8     version
//	7     station
//	1     whether data follows. Otherwise the packet only acknowledges, and the rest is random
//	16    the packet's number
//	16    the oldest number that the sender has not given up
//	80    an acknowledgement of the other direction
const (
	arqVersion = 1
	// bothStations is what the XOR of their packets has for a station.
	bothStations = 1 ^ 2
	headerBits   = 48 + ackBits
	ackBits      = 16 + window
	// window is the most packets from the oldest that is unacknowledged to the newest.
	window = 64
	// statusBits are a flag that an acknowledgement is due, that acknowledgement, a flag that one was heard, and that one.
	statusBits = 2 * (1 + ackBits)
)

// acknowledgement says that all packets before next are done with. Bit i of held says that next + i has arrived.
type acknowledgement struct {
	next uint16
	held uint64
}

// ahead returns how far a number lies after another. Numbers wrap around.
func ahead(number, other uint16) int { return int(int16(number - other)) }

func (a acknowledgement) covers(number uint16) bool {
	offset := ahead(number, a.next)
	return offset < 0 || a.held>>offset&1 == 1
}

// fields reads or writes numbers in a packet, one after another.
type fields []uint8

func (f *fields) put(value uint64, width int) {
	for i := range width {
		(*f)[i] = uint8(value >> (width - 1 - i) & 1)
	}
	*f = (*f)[width:]
}

func (f *fields) get(width int) (value uint64) {
	for _, bit := range (*f)[:width] {
		value = value<<1 | uint64(bit)
	}
	*f = (*f)[width:]
	return value
}

func (f *fields) putFlag(set bool) {
	var bit uint64
	if set {
		bit = 1
	}
	f.put(bit, 1)
}

func (f *fields) getFlag() bool { return f.get(1) == 1 }

func (f *fields) putAck(a acknowledgement) {
	f.put(uint64(a.next), 16)
	f.put(a.held, window)
}

func (f *fields) getAck() acknowledgement { return acknowledgement{uint16(f.get(16)), f.get(window)} }

// hasBits reports whether a frame holds a packet that has passed its check. It fails on any but one lane of so many bits.
func hasBits(in *stream.Bits, bits int) (bool, error) {
	if in.Size() > 0 && (in.Size() != in.Length || in.Length != bits) {
		return false, fmt.Errorf("got %s, but wants one lane of %d bits", in.Describe(), bits)
	}
	return in.Size() > 0 && !in.IsDropped(0), nil
}
