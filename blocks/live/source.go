package live

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Source]("live_source", "Sends pseudo-random test packets. Each depends only on the seed and its slot number, so a live_meter with the same seed and parameters can regenerate it at another station.")
	graph.Explain[Source](`{"type": "live_source", "packet_bits": 1056, "bits": 1e6}`)
}

// Source sends a [Pattern].
type Source struct {
	Out graph.Out[*stream.Bits] `port:"out" doc:"One lane."`
	Pattern

	sent int64
}

// Start implements [graph.Starter].
func (s *Source) Start(env *graph.Env) error {
	s.start(env)
	s.sent = 0
	return nil
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	out := s.send(&s.Out, s.sent, false)
	s.fill(out.Items, s.slotOf(s.sent))
	s.sent++
	if s.sent == s.total {
		return graph.ErrDone
	}
	return nil
}
