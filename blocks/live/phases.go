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

	// held has the source's bursts from slot next to before slot end, at their slots modulo its length.
	held      []stream.Observation
	next, end int64
	silent    stream.Observation
}

// Lag implements [graph.Lagger].
func (p *Phases) Lag() int { return int(p.Turnaround) + 1 }

// Start implements [graph.Starter].
func (p *Phases) Start(*graph.Env) error {
	p.held, p.next, p.end = make([]stream.Observation, p.Turnaround+1), 0, 0
	p.silent.Resize(graph.Shape{Lanes: 1})
	return nil
}

// Work implements [graph.Block].
func (p *Phases) Work() error {
	in := p.In.Frame()
	forwarded := in.Slot - p.Turnaround
	if in.Slot < p.end-1 || in.Slot > p.end+longestLeap {
		p.sendBefore(p.end)
		p.next = max(0, forwarded)
	}
	p.end = in.Slot + 1
	p.sendBefore(forwarded)
	switch fromSource := len(in.Senders) > 0 && in.Senders[0].Antennas > 0; {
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
	for _, phase := range [2]struct {
		out   *graph.Out[*stream.Observation]
		frame *stream.Observation
	}{{&p.Direct, direct}, {&p.Relayed, relayed}} {
		out := phase.out.Next(stamp, phase.frame.Shape)
		out.CopyFrom(phase.frame)
		out.Slot = p.next
	}
	p.heldAt(p.next).Resize(graph.Shape{})
	p.next++
}
