package feedback

import (
	"fmt"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[ARQRx]("arq_rx", "The receiver of selective-repeat ARQ between two stations. It takes each packet from whichever input has it first, and passes them on once and in order. It skips a packet that the sender has given up.")
	graph.Explain[ARQRx](`{"type": "arq_rx", "station": 2, "packet_bits": 1056, "repeats": 7, "timeout_slots": 8}`,
		"A packet waits for an earlier one for at most (repeats + 1)·timeout_slots.")
}

// ARQRx is the far end of an [ARQTx].
type ARQRx struct {
	In     graph.Ins[*stream.Bits] `port:"in" doc:"From crc_check blocks: first the direct link, then any relays. It ignores the station's own packets, and their XOR with the other's."`
	Out    graph.Out[*stream.Bits] `port:"out" doc:"The packets that a slot has put in order, however many, or else a silent frame."`
	Status graph.Out[*stream.Bits] `port:"status" doc:"For the same station's arq_tx: what to acknowledge, and what the other station has acknowledged."`
	ARQ

	// own says which packets ring holds, each at its number modulo the window.
	own  acknowledgement
	ring [window]arrival
	now  int
	// These are of the current slot. heard is the other station's acknowledgement, if hasHeard.
	ackIsDue, hasHeard, hasSent bool
	heard                       acknowledgement

	direct, relayed atomic.Int64
}

type arrival struct {
	bits []uint8
	at   int
}

// Start implements [graph.Starter].
func (a *ARQRx) Start(*graph.Env) error {
	for i := range a.ring {
		a.ring[i].bits = make([]uint8, a.PacketBits)
	}
	a.own, a.now = acknowledgement{}, 0
	a.direct.Store(0)
	a.relayed.Store(0)
	return nil
}

// Work implements [graph.Block].
func (a *ARQRx) Work() error {
	a.now++
	a.ackIsDue, a.hasHeard, a.hasSent, a.heard = false, false, false, acknowledgement{}
	for i, in := range a.In.Frames() {
		isIntact, err := hasBits(in, headerBits+a.PacketBits)
		if err != nil {
			return fmt.Errorf("input %d: %w; use the packet_bits of the arq_tx, and take the CRC off", i+1, err)
		}
		if !isIntact {
			continue
		}
		if err := a.receive(in.Items, i); err != nil {
			return err
		}
	}
	for a.own.held&1 == 1 || a.hasWaitedTooLong() {
		a.advance()
	}
	stamp, shape := a.In.Frame(0), graph.Shape{Lanes: 1, Antennas: 1}
	if !a.hasSent {
		a.Out.Next(stamp, shape)
	}
	status := fields(a.Status.Next(stamp, shape.WithLength(statusBits)).Items)
	status.putFlag(a.ackIsDue)
	status.putAck(a.own)
	status.putFlag(a.hasHeard)
	status.putAck(a.heard)
	return nil
}

func (a *ARQRx) receive(packet fields, input int) error {
	version, station := packet.get(8), int(packet.get(7))
	if station != bothStations^a.Station {
		return nil
	}
	if version != arqVersion {
		return fmt.Errorf("a packet has version %d of the ARQ header, not %d; check packets by a CRC first, and use the same coopwave at both ends", version, arqVersion)
	}
	hasData, number, oldest := packet.getFlag(), uint16(packet.get(16)), uint16(packet.get(16))
	// A relay's copy is older than the direct one, and so is its acknowledgement.
	switch heard := packet.getAck(); {
	case !a.hasHeard || ahead(heard.next, a.heard.next) > 0:
		a.heard, a.hasHeard = heard, true
	case heard.next == a.heard.next:
		a.heard.held |= heard.held
	}
	for ahead(oldest, a.own.next) > 0 {
		a.advance()
	}
	a.ackIsDue = a.ackIsDue || hasData
	offset := ahead(number, a.own.next)
	if !hasData || offset >= window || a.own.covers(number) {
		return nil
	}
	a.own.held |= 1 << offset
	copy(a.ring[number%window].bits, packet)
	a.ring[number%window].at = a.now
	if input == 0 {
		a.direct.Add(1)
	} else {
		a.relayed.Add(1)
	}
	return nil
}

// hasWaitedTooLong reports whether the sender must have given up the next packet, since it sent that before all held ones.
func (a *ARQRx) hasWaitedTooLong() bool {
	for offset := range uint16(window) {
		if a.own.held>>offset&1 == 1 && a.now-a.ring[(a.own.next+offset)%window].at > (a.Repeats+1)*a.TimeoutSlots {
			return true
		}
	}
	return false
}

// advance passes on the next packet, or skips it if it has not arrived.
func (a *ARQRx) advance() {
	if a.own.held&1 == 1 {
		out := a.Out.Next(a.In.Frame(0), graph.Shape{Lanes: 1, Antennas: 1, Length: a.PacketBits})
		copy(out.Items, a.ring[a.own.next%window].bits)
		a.hasSent = true
	}
	a.own.next++
	a.own.held >>= 1
}

// Counts implements [graph.Reporter].
func (a *ARQRx) Counts() []graph.Count {
	return []graph.Count{{Name: "direct_packets", Value: a.direct.Load()}, {Name: "relayed_packets", Value: a.relayed.Load()}}
}
