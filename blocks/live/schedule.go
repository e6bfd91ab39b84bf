// Package live holds the two ends of a link between separate programs, where the receiver cannot be shown
// what was sent: test data that it can regenerate, and files in self-describing packets.
package live

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// Schedule is how packets are laid out in slots and trials. Both ends need the same.
type Schedule struct {
	PacketBits int `param:"packet_bits" default:"1056" min:"1" max:"1048576" doc:"Bits in a packet."`
	PerTrial   int `param:"packets" default:"1" min:"1" max:"65536" doc:"Packets in a trial. Trials must be independent, so anything that spans packets, such as slow fading or a relay's memory, must end with the trial."`
	IdleSlots  int `param:"idle_slots" default:"0" min:"0" max:"1024" doc:"Silent slots at the end of each trial, in which relays can forward the last packets."`
}

func (s *Schedule) trialSlots() int64 { return int64(s.PerTrial + s.IdleSlots) }

// slotOf returns the slot of the packet with that number.
func (s *Schedule) slotOf(packet int64) int64 {
	trial, place := packet/int64(s.PerTrial), packet%int64(s.PerTrial)
	return trial*s.trialSlots() + place
}

// packetIn is the inverse of slotOf. It reports false for an idle slot.
func (s *Schedule) packetIn(slot int64) (packet int64, ok bool) {
	trial, place := slot/s.trialSlots(), slot%s.trialSlots()
	packet = trial*int64(s.PerTrial) + place
	return packet, slot >= 0 && place < int64(s.PerTrial)
}

// send returns the frame for the packet with that number. If it ends a trial or is the last, idle slots follow.
func (s *Schedule) send(out *graph.Out[*stream.Bits], packet int64, last bool) *stream.Bits {
	shape := graph.Shape{Lanes: 1, Antennas: 1, Length: s.PacketBits}
	last = last || (packet+1)%int64(s.PerTrial) == 0
	frame := out.Next(nil, shape)
	frame.MidTrial = !last || s.IdleSlots > 0
	for idle := 1; last && idle <= s.IdleSlots; idle++ {
		out.Next(nil, shape.WithLength(0)).MidTrial = idle < s.IdleSlots
	}
	return frame
}

// sendAt returns the frame for a tick's slot. It is silent if the slot is an idle one.
func (s *Schedule) sendAt(out *graph.Out[*stream.Bits], tick *stream.Bits, signal string) *stream.Bits {
	shape := graph.Shape{Lanes: 1, Antennas: 1, Length: s.PacketBits}
	if _, isPacket := s.packetIn(tick.Slot); !isPacket {
		shape.Length = 0
	}
	frame := out.Next(nil, shape)
	frame.Slot = tick.Slot
	frame.MidTrial = (tick.Slot+1)%s.trialSlots() != 0
	frame.Signal = graph.Signal{Name: signal, Slot: tick.Slot}
	return frame
}
