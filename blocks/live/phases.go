package live

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Phases]("live_phases", "Pairs the two phases of a relay protocol at the destination: the source's burst, and the relay's later burst with the same packet. For each of the source's slots it sends one frame on each output. A missed burst gives a silent frame.")
	graph.Explain[Phases](`{"type": "live_phases", "turnaround_slots": 1}`,
		"direct[n]  = the source's burst of slot n",
		"relayed[n] = the relay's burst of slot n + turnaround_slots")
}

// Phases sorts the bursts of two senders that take turns.
type Phases struct {
	In         graph.In[*stream.Observation]  `port:"in" doc:"From an ofdm_rx whose first sender is the source."`
	Direct     graph.Out[*stream.Observation] `port:"direct"`
	Relayed    graph.Out[*stream.Observation] `port:"relayed"`
	Turnaround int64                          `param:"turnaround_slots" default:"1" min:"0" max:"1024" doc:"The slot_offset of the relay's ofdm_tx."`

	// held is a ring buffer, indexed by slot, of the source's bursts with next ≤ slot < end.
	held      []stream.Observation
	next, end int64
	silent    stream.Observation
}

// Lag implements [graph.Lagger].
func (p *Phases) Lag() int { return int(p.Turnaround) + 1 }

// Start implements [graph.Starter].
func (p *Phases) Start(*graph.Env) error {
	p.held = make([]stream.Observation, p.Turnaround+1)
	p.next, p.end = 0, 0
	p.silent.Resize(graph.Shape{Lanes: 1})
	return nil
}

// Work implements [graph.Block].
func (p *Phases) Work() error {
	in := p.In.Frame()
	// A relay's burst in this slot carries the source's packet of slot forwarded.
	forwarded := in.Slot - p.Turnaround
	if in.Slot < p.end-1 || in.Slot > p.end+maxJump {
		// The slot numbers have jumped: send what is held, and start again from here.
		p.sendBefore(p.end)
		p.next = max(0, forwarded)
	}
	p.end = in.Slot + 1
	p.sendBefore(forwarded)
	fromSource := len(in.Senders) > 0 && in.Senders[0].Antennas > 0
	switch {
	case fromSource && in.Slot >= p.next:
		held := p.heldAt(in.Slot)
		held.CopyFrom(in)
		tags := append(held.Tags[:0], in.Tags...)
		held.Stamp = in.Stamp
		held.Tags = tags
	case !fromSource && forwarded == p.next:
		p.send(in)
	}
	return nil
}

// Flush sends the source's bursts that the relay has not answered.
func (p *Phases) Flush() error {
	p.sendBefore(p.end)
	return nil
}

func (p *Phases) heldAt(slot int64) *stream.Observation { return &p.held[slot%int64(len(p.held))] }

func (p *Phases) sendBefore(slot int64) {
	for p.next < slot {
		p.send(&p.silent)
	}
}

// send passes on the slot that is next.
func (p *Phases) send(relayed *stream.Observation) {
	direct := p.heldAt(p.next)
	stamp := direct
	if direct.Size() == 0 {
		direct, stamp = &p.silent, relayed
	}
	p.sendPhase(&p.Direct, direct, stamp)
	p.sendPhase(&p.Relayed, relayed, stamp)
	p.heldAt(p.next).Resize(graph.Shape{})
	p.next++
}

// sendPhase sends a copy of frame as the slot that is next, with the time and tags of stamp.
func (p *Phases) sendPhase(port *graph.Out[*stream.Observation], frame, stamp *stream.Observation) {
	out := port.Next(stamp, frame.Shape)
	out.CopyFrom(frame)
	out.Slot = p.next
}
