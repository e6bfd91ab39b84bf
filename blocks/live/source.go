package live

import (
	"cmp"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Source]("live_source", "Sends pseudo-random test packets. Each depends only on the seed and its slot number, so a live_meter with the same seed and parameters can regenerate it at another station.")
	graph.Explain[Source](`{"type": "live_source", "packet_bits": 1056, "bits": 1e6}`)
}

// Source sends a [Pattern].
type Source struct {
	Ticks graph.In[*stream.Bits]  `port:"ticks" optional:"true" doc:"From a tdma_clock. The source then sends the packet of each tick's slot."`
	Out   graph.Out[*stream.Bits] `port:"out" doc:"One lane."`
	Pattern
	Signal string `param:"signal" default:"" doc:"The name of its signal, if that is not the block's. Each name has its own data, which a live_meter cannot regenerate, but another live_source can."`

	name string
	sent int64
}

// Start implements [graph.Starter].
func (s *Source) Start(env *graph.Env) error {
	s.start(env, s.Signal)
	s.name = cmp.Or(s.Signal, env.Name)
	s.sent = 0
	return nil
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	if s.Ticks.Connected() {
		return s.followTick()
	}
	out := s.send(&s.Out, s.sent, false)
	s.fill(out.Items, s.slotOf(s.sent))
	out.Signal.Name = s.name
	s.sent++
	if s.sent == s.total {
		return graph.ErrDone
	}
	return nil
}

func (s *Source) followTick() error {
	tick := s.Ticks.Frame()
	packet, _ := s.packetIn(tick.Slot)
	if packet >= s.total && tick.Slot%s.trialSlots() == 0 {
		return graph.ErrDone
	}
	if out := s.sendAt(&s.Out, tick, s.name); out.Size() > 0 {
		s.fill(out.Items, tick.Slot)
	}
	return nil
}
