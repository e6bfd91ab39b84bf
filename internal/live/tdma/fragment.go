package tdma

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Fragment]("tdma_fragment", "Sends long packets, such as a file's, as several of the experiment's own length, one for each tick.")
	graph.Explain[Fragment](`{"type": "tdma_fragment", "packet_bits": 96, "fragments": 4, "signal": "data"}`)
	graph.Register[Assemble]("tdma_assemble", "Undoes a tdma_fragment. It finds each fragment's place by its slot, and gives a long packet only if none of them was missed.")
	graph.Explain[Assemble](`{"type": "tdma_assemble", "packet_bits": 96, "fragments": 4}`)
}

// Fragments is how long packets lie in slots. Both ends need the same.
type Fragments struct {
	live.Schedule
	Count int `param:"fragments" default:"1" min:"1" max:"4096" doc:"How many packets of packet_bits make a long one."`
}

func (f *Fragments) trialSlots() int64 { return int64(f.PerTrial + f.IdleSlots) }

// packetIn returns the number of the short packet in a slot. It reports false for an idle slot.
func (f *Fragments) packetIn(slot int64) (packet int64, ok bool) {
	trial, place := slot/f.trialSlots(), slot%f.trialSlots()
	return trial*int64(f.PerTrial) + place, slot >= 0 && place < int64(f.PerTrial)
}

// Fragment puts a stream of packets on a station's clock.
type Fragment struct {
	In    graph.In[*stream.Bits]  `port:"in" doc:"Packets of fragments·packet_bits, in one lane."`
	Ticks graph.In[*stream.Bits]  `port:"ticks" doc:"From the leader's tdma_clock."`
	Out   graph.Out[*stream.Bits] `port:"out"`
	Fragments
	Signal string `param:"signal" default:"data" doc:"The name of its signal."`

	// next is the slot after the last that was sent.
	next int64
}

// Start implements [graph.Starter].
func (f *Fragment) Start(*graph.Env) error {
	f.next = 0
	return nil
}

// Work implements [graph.Block].
func (f *Fragment) Work() error {
	in := f.In.Frame()
	f.next = f.Ticks.Frame().Slot
	packet, isPacket := f.packetIn(f.next)
	if in.Size() == 0 || !isPacket {
		if in.Size() > 0 {
			f.In.Keep()
		}
		f.send(0)
		return nil
	}
	if in.Size() != in.Length || in.Length != f.Count*f.PacketBits {
		return fmt.Errorf("got %s, but wants one lane of %d bits; give its source fragments times packet_bits", in.Describe(), f.Count*f.PacketBits)
	}
	fragment := int(packet % int64(f.Count))
	copy(f.send(f.PacketBits).Items, rows.Plane(in.Items, fragment, f.PacketBits))
	if fragment < f.Count-1 {
		f.In.Keep()
	}
	return nil
}

// Flush completes the last trial, so that relays can forward its last packets.
func (f *Fragment) Flush() error {
	for f.next%f.trialSlots() != 0 {
		f.send(0)
	}
	return nil
}

func (f *Fragment) send(bits int) *stream.Bits {
	out := f.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: 1, Length: bits})
	out.Slot = f.next
	out.Signal = graph.Signal{Name: f.Signal, Slot: f.next}
	f.next++
	out.MidTrial = f.next%f.trialSlots() != 0
	return out
}

// Assemble is the far end of a [Fragment].
type Assemble struct {
	In  graph.In[*stream.Bits]  `port:"in" doc:"The decided bits. Padding past the end of a packet is ignored."`
	Out graph.Out[*stream.Bits] `port:"out" doc:"A frame for each slot, which is silent unless a long packet ends there."`
	Fragments

	// held has the fragments so far, and due is the short packet that would go on with them.
	held []uint8
	due  int64
}

// Start implements [graph.Starter].
func (a *Assemble) Start(*graph.Env) error {
	a.held, a.due = a.held[:0], 0
	return nil
}

// Work implements [graph.Block].
func (a *Assemble) Work() error {
	in := a.In.Frame()
	packet, isPacket := a.packetIn(in.Slot)
	complete := false
	if isPacket && in.Size() == in.Length && in.Length >= a.PacketBits {
		if packet%int64(a.Count) == 0 || packet != a.due {
			a.held = a.held[:0]
		}
		a.held = append(a.held, in.Items[:a.PacketBits]...)
		a.due = packet + 1
		complete = len(a.held) == a.Count*a.PacketBits
	}
	shape := graph.Shape{Lanes: 1, Antennas: 1}
	if complete {
		shape.Length = len(a.held)
	}
	copy(a.Out.Next(in, shape).Items, a.held)
	return nil
}
