package logic

import (
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/names"
)

func init() {
	graph.Register[Split]("split", "Cuts each packet of bits or soft values in two, at one place or by a repeating pattern. The parts of the signal data are called data#1 and data#2.")
	graph.Explain[Split](`{"type": "split", "first": 1, "second": 1}`)
}

// Split divides packets, as coded cooperation divides a codeword between two senders.
type Split struct {
	In        graph.In[graph.Frame]  `port:"in" doc:"Bits or soft values."`
	FirstOut  graph.Out[graph.Frame] `port:"first"`
	SecondOut graph.Out[graph.Frame] `port:"second"`
	Pattern

	whole string
	parts [2]string
}

// Work implements [graph.Block].
func (s *Split) Work() error {
	in := s.In.Frame()
	head := in.Head()
	firstLength, secondLength := s.Lengths(head.Length)
	first, second := s.FirstOut.Next(in, head.WithLength(firstLength)), s.SecondOut.Next(in, head.WithLength(secondLength))
	if head.Signal.HasName() {
		if head.Signal.Name != s.whole {
			s.whole = head.Signal.Name
			s.parts = [2]string{names.Part(s.whole, 1), names.Part(s.whole, 2)}
		}
		first.Head().Signal.Name, second.Head().Signal.Name = s.parts[0], s.parts[1]
	}
	inherit(first, in)
	inherit(second, in)
	return dealFrames(s.Pattern, in, first, second, false)
}
