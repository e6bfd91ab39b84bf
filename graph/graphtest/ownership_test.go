package graphtest

import (
	"errors"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

// scripted has two inputs and two outputs, and does what a test asks.
type scripted struct {
	A graph.In[*stream.Samples]  `port:"a"`
	B graph.In[*stream.Samples]  `port:"b"`
	X graph.Out[*stream.Samples] `port:"x"`
	Y graph.Out[*stream.Samples] `port:"y"`

	work func(s *scripted, a, b *stream.Samples)
	// held is what Flush sends.
	held  []complex64
	again bool
}

func (s *scripted) Start(*graph.Env) error {
	s.held, s.again = nil, false
	return nil
}

func (s *scripted) Work() error {
	s.work(s, s.A.Frame(), s.B.Frame())
	return nil
}

func (s *scripted) Flush() error {
	out := s.Y.Next(nil, graph.Shape{Lanes: 1, Antennas: 1, Length: len(s.held)})
	copy(out.Items, s.held)
	return nil
}

// relayed returns a frame with a report and a tag.
func relayed(items ...complex64) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: 1, Length: len(items)})
	copy(frame.Items, items)
	frame.Report.SNR.Resize(frame.Shape, 1, 0)
	frame.Report.SNR.Values[0] = 10
	frame.Tags = []graph.Tag{{Position: 1, Key: "mark"}}
	return frame
}

func double(out, in *stream.Samples) *stream.Samples {
	out.Report.CopyFrom(&in.Report)
	for i, x := range in.Items {
		out.Items[i] = 2 * x
	}
	return out
}

// Each fault must break its own duty and no other, even with a single frame on each input.
func TestMisusedFramesAreCaught(t *testing.T) {
	const inPlace, kept, recycled = "input reused in place", "input not kept", "recycled output"
	for _, test := range []struct {
		name, breaks string
		work         func(s *scripted, a, b *stream.Samples)
	}{
		{"sound in place", "", func(s *scripted, a, b *stream.Samples) {
			double(s.X.InPlace(a), a)
			double(s.Y.InPlace(b), b)
		}},
		{"sound forward before in place", "", func(s *scripted, a, _ *stream.Samples) {
			s.Y.Forward(a)
			double(s.X.InPlace(a), a)
		}},
		{"sound copy for later", "", func(s *scripted, a, _ *stream.Samples) { s.held = slices.Clone(a.Items) }},
		{"reads an item that it has written", inPlace, func(s *scripted, a, _ *stream.Samples) {
			out := s.X.InPlace(a)
			out.Report.CopyFrom(&a.Report)
			for i := range out.Items {
				out.Items[i] = a.Items[a.Length-1-i]
			}
		}},
		{"copies the report after clearing it", inPlace, func(s *scripted, a, _ *stream.Samples) {
			out := s.X.InPlace(a)
			out.Report.Clear()
			double(out, a)
		}},
		{"leaves the report out", inPlace, func(s *scripted, _, b *stream.Samples) { copy(s.X.InPlace(b).Items, b.Items) }},
		{"resizes the frame", inPlace, func(s *scripted, a, _ *stream.Samples) {
			out := s.X.InPlace(a)
			out.Resize(a.WithLength(1))
			out.Items[0] = a.Items[a.Length-1]
		}},
		{"makes two outputs from one input", inPlace, func(s *scripted, a, _ *stream.Samples) {
			double(s.X.InPlace(a), a)
			double(s.Y.InPlace(a), a)
		}},
		{"forwards what it has overwritten", inPlace, func(s *scripted, _, b *stream.Samples) {
			double(s.X.InPlace(b), b)
			s.Y.Forward(b)
		}},
		{"reads an overwritten input again", inPlace, func(s *scripted, a, _ *stream.Samples) {
			double(s.X.InPlace(a), a)
			s.again = !s.again
			if s.again {
				s.A.Keep()
				s.B.Keep()
			}
		}},
		{"errs only if one input is shared", inPlace, func(s *scripted, a, b *stream.Samples) {
			x, y := double(s.X.InPlace(a), a), double(s.Y.InPlace(b), b)
			if x == a && y != b {
				x.Items[0] = 0
			}
		}},
		{"keeps the last input for Flush", kept, func(s *scripted, _, b *stream.Samples) { s.held = b.Items }},
		{"leaves an item unset", recycled, func(s *scripted, a, _ *stream.Samples) { s.Y.Next(a, a.Shape).Items[0] = 1 }},
		{"adds to stale items", recycled, func(s *scripted, a, _ *stream.Samples) {
			out := s.X.Next(a, a.Shape)
			for i, x := range a.Items {
				out.Items[i] += x
			}
		}},
		{"leaves a track unset", recycled, func(s *scripted, a, _ *stream.Samples) {
			out := double(s.X.Next(a, a.Shape), a)
			out.Report.SymbolNoise.Resize(a.Shape, 1, 0)
		}},
		{"keeps its output", recycled, func(s *scripted, a, _ *stream.Samples) { s.held = double(s.X.Next(a, a.Shape), a).Items }},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := Case{
				New:    func() graph.Block { return &scripted{work: test.work} },
				Inputs: Inputs{"a": {relayed(1, 2, 3)}, "b": {relayed(4, 5, 6)}},
			}
			for duty, err := range map[string]error{
				inPlace:            c.checkInPlace(),
				kept:               c.checkInputNotKept(),
				recycled:           c.checkRecycledOutput(),
				"output unchanged": c.checkOutputUnchanged(),
			} {
				if (err != nil) != (duty == test.breaks) {
					t.Errorf("%s: got %v", duty, err)
				}
			}
		})
	}
}

func TestOutputThatSharesStorageWithAnInputIsCaught(t *testing.T) {
	work := func(s *scripted, a, _ *stream.Samples) {
		out := s.X.Next(a, a.Shape)
		copy(out.Items, a.Items)
		out.Report = a.Report
	}
	c := Case{
		New:    func() graph.Block { return &scripted{work: work} },
		Inputs: Inputs{"a": {relayed(1, 2)}, "b": {relayed(3, 4)}},
	}
	if err := c.checkInputNotKept(); err == nil || errors.Is(err, errNotApplicable) {
		t.Errorf("got %v", err)
	}
}

// borrower refers to a table that it does not own.
type borrower struct {
	tb.Numbers
	Table []int
}

func (b *borrower) Resize(shape graph.Shape) {
	b.Numbers.Resize(shape)
	b.Table = nil
}

func TestPoisonSparesBorrowedStorage(t *testing.T) {
	table := []int{1}
	frame := &borrower{Table: table}
	frame.CopyFrom(numbers(1, 2))
	poison(frame)
	if table[0] != 1 || frame.Items[0] != poisonInteger {
		t.Errorf("the table is %v and the items are %v", table, frame.Items)
	}
}
