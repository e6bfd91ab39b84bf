// Package source holds the blocks that begin a stream: test data, a file's bits, noise and zeros.
package source

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// largestFrame, in items, keeps a mistyped parameter from taking all memory.
const largestFrame = 1 << 24

// Packets is how a source of bits lays them out in slots and trials.
type Packets struct {
	PacketBits int `param:"packet_bits" default:"256" min:"1" max:"16777216" doc:"Bits in a packet."`
	Lanes      int `param:"lanes" default:"32" min:"1" max:"4096" doc:"Packets that are sent side by side in each slot, as independent trials. Multiples of 16 are fastest; a radio takes 1."`
	PerTrial   int `param:"packets" default:"1" min:"1" max:"65536" doc:"Packets in a trial. Trials must be independent, so anything that spans packets, such as slow fading or a relay's memory, must end with the trial."`
	IdleSlots  int `param:"idle_slots" default:"0" min:"0" max:"1024" doc:"Silent slots at the end of each trial, in which relays can forward the last packets."`
}

// Check limits the size of a frame.
func (p *Packets) Check() error {
	if p.PacketBits*p.Lanes > largestFrame {
		return graph.BadParam("packet_bits", "%d lanes of %d bits are more than the %d bits that a frame may hold; lower packet_bits or lanes",
			p.Lanes, p.PacketBits, largestFrame)
	}
	return nil
}

// send returns a frame to fill with packets. If they are the last of their trial, its idle slots follow.
func (p *Packets) send(out *graph.Out[*stream.Bits], last bool) *stream.Bits {
	shape := graph.Shape{Lanes: p.Lanes, Antennas: 1, Length: p.PacketBits}
	packets := out.Next(nil, shape)
	packets.MidTrial = !last || p.IdleSlots > 0
	for idle := 1; last && idle <= p.IdleSlots; idle++ {
		out.Next(nil, shape.WithLength(0)).MidTrial = idle < p.IdleSlots
	}
	return packets
}
