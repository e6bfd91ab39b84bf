package lift

import (
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/internal/live/tdma"
)

const (
	// pause lies between two phases. It covers the delays that add up along a chain of relays.
	pause = 128
	// searchLag is how far behind its radio a modem's search may be, besides a burst in hand, in FFT lengths.
	searchLag = 16
	// quietStart is when a leader without a receiver begins.
	quietStart = 1000
)

// schedule lays the phases end to end, and lets each run as many slots behind as its causes need. A loop through the
// air cannot run behind itself. It gets its turnaround as idle time: at the end of the slot, or else after each phase.
func (n *network) schedule() {
	for _, idle := range []struct{ afterPhase, afterSlot int64 }{{0, 0}, {0, n.Turnaround}, {n.Turnaround, 0}} {
		n.slotLength = 0
		for _, p := range n.phases {
			p.offset, p.lag = n.slotLength, 0
			p.length = int64(n.format.BurstSamples(n.symbols(p)))
			n.slotLength += p.length + pause + idle.afterPhase
		}
		n.slotLength += idle.afterSlot
		if n.findLags() == nil {
			return
		}
	}
	late := n.findLags()
	n.refuse(late.from.Block, "%s would have to hear and answer between two of its own bursts in one slot, to close a loop; lengthen the loop's delay",
		late.station.name)
}

// findLags raises the lags until each station has a turnaround between what it needs and its first burst of a slot.
// That is when it hands all of them to its radio. If the lags grow without end, it returns a transmission that is late.
func (n *network) findLags() (late *transmission) {
	// As in Bellman and Ford's search for longest paths, only a cycle still grows after one round for each phase.
	for range len(n.phases) + 1 {
		late = nil
		for _, p := range n.phases {
			for _, t := range p.transmissions {
				for r, slack := range n.needs(t.from) {
					ready := n.start(r.phase) + r.phase.length + n.Turnaround - slack*n.slotLength
					if short := ready - n.handover(t); short > 0 {
						p.lag += (short + n.slotLength - 1) / n.slotLength
						late = t
					}
				}
			}
		}
		if late == nil {
			break
		}
	}
	return late
}

// start returns when a phase carries packet 0.
func (n *network) start(p *phase) int64 { return p.lag*n.slotLength + p.offset }

// handover returns when a transmission's packet 0 must be ready.
func (n *network) handover(t *transmission) int64 {
	return t.phase.lag*n.slotLength + t.station.transmissions[0].phase.offset
}

// notice is how long before a handover a tick must be due, by the time that a modem has searched.
func (n *network) notice() int64 {
	var longest int64
	for _, p := range n.phases {
		longest = max(longest, p.length)
	}
	return n.Turnaround + longest + searchLag*int64(n.format.FFTSize)
}

// tickAt returns when a station's tick for slot 0 is due.
func (n *network) tickAt(s *station) int64 {
	at := n.lastStart()
	for _, t := range s.transmissions {
		at = min(at, n.handover(t)-n.notice())
	}
	return at
}

func (n *network) lastStart() (last int64) {
	for _, p := range n.phases {
		last = max(last, n.start(p))
	}
	return last
}

// origin returns when slot 0 begins, by the leader's radio.
func (n *network) origin() int64 {
	if len(n.leader.receptions) == 0 {
		return quietStart
	}
	return tdma.FirstSamples + n.notice()
}

// trial returns the layout that the clocks go by.
func (n *network) trial() (packets source.Packets, trials int64) {
	data := n.dataSource(n.primary)
	if data == nil {
		return source.Packets{PerTrial: 1}, 0
	}
	trialBits := int64(data.PacketBits) * int64(data.PerTrial)
	return data.Packets, (data.Bits + trialBits - 1) / trialBits
}

func (n *network) trialSlots() int64 {
	packets, _ := n.trial()
	return int64(packets.PerTrial + packets.IdleSlots)
}
