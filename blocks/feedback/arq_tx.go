package feedback

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[ARQTx]("arq_tx", "The sender of selective-repeat ARQ between two stations. It numbers packets, and repeats those that the other station does not acknowledge in time. Each packet also acknowledges the other direction. It sends nothing when there is neither data nor an acknowledgement.")
	graph.Explain[ARQTx](`{"type": "arq_tx", "station": 1, "packet_bits": 1056, "repeats": 7, "timeout_slots": 8}`,
		"out = a header of 128 bits, then the packet",
		"At most 64 packets are in flight.")
}

// ARQTx sends one packet in each slot: a repeat, or else a new one, or else an acknowledgement alone.
type ARQTx struct {
	In     graph.In[*stream.Bits]  `port:"in" doc:"One lane, with a frame for each slot."`
	Status graph.In[*stream.Bits]  `port:"status" doc:"From the same station's arq_rx, through a delay that gives it time."`
	Out    graph.Out[*stream.Bits] `port:"out" doc:"For a crc_append."`
	Busy   graph.Out[*stream.Bits] `port:"busy" doc:"For the source: 1 if the next slot has no room for a packet, otherwise 0, and silent once all are acknowledged or given up."`
	ARQ

	// ring has count packets from the place first on. That one has the number oldest.
	ring         [window]pending
	first, count int
	oldest       uint16
	now          int
	// own is this station's acknowledgement.
	own     acknowledgement
	padding *rand.Rand

	packets, repeats, abandoned, overflows atomic.Int64
}

type pending struct {
	bits          []uint8
	tries, sentAt int
	done          bool
}

// Start implements [graph.Starter].
func (a *ARQTx) Start(env *graph.Env) error {
	for i := range a.ring {
		a.ring[i].bits = make([]uint8, a.PacketBits)
	}
	a.first, a.count, a.oldest, a.now = 0, 0, 0, 0
	a.own, a.padding = acknowledgement{}, env.Rand("padding")
	for _, count := range []*atomic.Int64{&a.packets, &a.repeats, &a.abandoned, &a.overflows} {
		count.Store(0)
	}
	return nil
}

func (a *ARQTx) at(i int) *pending { return &a.ring[(a.first+i)%window] }

// Work implements [graph.Block].
func (a *ARQTx) Work() error {
	in := a.In.Frame()
	isNew, err := hasBits(in, a.PacketBits)
	if err != nil {
		return fmt.Errorf("%w; use the source's packet_bits", err)
	}
	ackIsDue, err := a.readStatus()
	if err != nil {
		return err
	}
	a.now++
	a.retire()
	if isNew {
		a.admit(in.Items)
	}
	a.send(in, a.choose(), ackIsDue)

	busy := a.Busy.Next(in, graph.Shape{Lanes: 1, Antennas: 1, Length: min(a.count, 1)})
	if a.count > 0 {
		new(fields(busy.Items)).putFlag(a.count == window || a.at(a.count-1).tries == 0)
	}
	return nil
}

func (a *ARQTx) readStatus() (ackIsDue bool, err error) {
	hasStatus, err := hasBits(a.Status.Frame(), statusBits)
	if err != nil {
		return false, fmt.Errorf("status: %w; connect the status of an arq_rx", err)
	}
	if !hasStatus {
		return false, nil
	}
	status := fields(a.Status.Frame().Items)
	ackIsDue, a.own = status.getFlag(), status.getAck()
	if status.getFlag() {
		a.acknowledge(status.getAck())
	}
	return ackIsDue, nil
}

func (a *ARQTx) acknowledge(heard acknowledgement) {
	if ahead(heard.next, a.oldest) > a.count {
		// The receiver is past all that was sent, so one of the stations has started again. Numbers beyond its window make it follow.
		a.oldest = heard.next + window
		return
	}
	for i := range a.count {
		packet := a.at(i)
		packet.done = packet.done || packet.tries > 0 && heard.covers(a.oldest+uint16(i))
	}
}

func (a *ARQTx) isOverdue(packet *pending) bool {
	return !packet.done && packet.tries > 0 && a.now-packet.sentAt >= a.TimeoutSlots
}

// retire gives up the packets that have had all their tries, and moves the window on.
func (a *ARQTx) retire() {
	for i := range a.count {
		if packet := a.at(i); a.isOverdue(packet) && packet.tries > a.Repeats {
			packet.done = true
			a.abandoned.Add(1)
		}
	}
	for a.count > 0 && a.at(0).done {
		a.first = (a.first + 1) % window
		a.oldest++
		a.count--
	}
}

func (a *ARQTx) admit(bits []uint8) {
	if a.count == window {
		a.overflows.Add(1)
		return
	}
	packet := a.at(a.count)
	copy(packet.bits, bits)
	packet.tries, packet.done = 0, false
	a.count++
}

// choose returns the place of the oldest packet that is to be sent, or -1.
func (a *ARQTx) choose() int {
	for i := range a.count {
		if packet := a.at(i); packet.tries == 0 || a.isOverdue(packet) {
			return i
		}
	}
	return -1
}

func (a *ARQTx) send(in *stream.Bits, place int, ackIsDue bool) {
	shape := graph.Shape{Lanes: 1, Antennas: 1}
	if place < 0 && !ackIsDue {
		a.Out.Next(in, shape)
		return
	}
	out := fields(a.Out.Next(in, shape.WithLength(headerBits+a.PacketBits)).Items)
	out.put(arqVersion, 8)
	out.put(uint64(a.Station), 7)
	out.putFlag(place >= 0)
	out.put(uint64(a.oldest+uint16(max(place, 0))), 16)
	out.put(uint64(a.oldest), 16)
	out.putAck(a.own)
	if place < 0 {
		random.Bits(out, a.padding)
		return
	}
	packet := a.at(place)
	copy(out, packet.bits)
	if packet.tries == 0 {
		a.packets.Add(1)
	} else {
		a.repeats.Add(1)
	}
	packet.tries++
	packet.sentAt = a.now
}

// Counts implements [graph.Reporter].
func (a *ARQTx) Counts() []graph.Count {
	return []graph.Count{
		{Name: "new_packets", Value: a.packets.Load()},
		{Name: "repeats", Value: a.repeats.Load()},
		{Name: "abandoned_packets", Value: a.abandoned.Load()},
		{Name: "refused_packets", Value: a.overflows.Load()},
	}
}
