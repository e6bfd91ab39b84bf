// Package testblocks has small blocks on streams of whole numbers, for the tests of the runtime and
// of the loader.
package testblocks

import (
	"slices"

	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Count]("count", "Sends first, first+1 and so on, one in each frame.")
	graph.Register[Scale]("scale", "Multiplies by a factor.")
	graph.Register[Digits]("digits", "Joins its inputs as the digits of one number.")
	graph.Register[Head]("head", "Ends after some frames.")
	graph.Register[Record]("record", "Keeps what it reads.")
	graph.Register[TextSink]("text_sink", "Takes another type of stream.")
	graph.Register[Settings]("settings", "Has a parameter of each kind.")
	graph.Register[Split]("split", "Has several ports.")
}

// Numbers is a frame of whole numbers.
type Numbers struct {
	graph.Header
	Items []int
}

// Kind implements [graph.Frame].
func (*Numbers) Kind() string { return "numbers" }

// Resize implements [graph.Frame].
func (n *Numbers) Resize(shape graph.Shape) {
	n.Shape, n.Items = shape, slices.Grow(n.Items[:0], shape.Size())[:shape.Size()]
}

// CopyFrom implements [graph.Frame].
func (n *Numbers) CopyFrom(from graph.Frame) {
	n.Resize(from.Head().Shape)
	copy(n.Items, from.(*Numbers).Items)
}

// Value returns the first item, or 0 for silence.
func (n *Numbers) Value() int {
	if len(n.Items) == 0 {
		return 0
	}
	return n.Items[0]
}

// One is the shape of a frame with one item.
var One = graph.Shape{Lanes: 1, Antennas: 1, Length: 1}

// Text is a second type of stream.
type Text struct{ Numbers }

// Kind implements [graph.Frame].
func (*Text) Kind() string { return "text" }

// Count is a source. With Frames 0 it never ends.
type Count struct {
	Out    graph.Out[*Numbers] `port:"out"`
	First  int                 `param:"first" default:"1"`
	Frames int                 `param:"frames" default:"3" min:"0"`
	sent   int
}

// Start implements [graph.Starter].
func (c *Count) Start(*graph.Env) error {
	c.sent = 0
	return nil
}

// Work implements [graph.Block].
func (c *Count) Work() error {
	c.Out.Next(nil, One).Items[0] = c.First + c.sent
	c.sent++
	if c.sent == c.Frames {
		return graph.ErrDone
	}
	return nil
}

// Scale multiplies each item.
type Scale struct {
	In     graph.In[*Numbers]  `port:"in"`
	Out    graph.Out[*Numbers] `port:"out"`
	Factor int                 `param:"factor" min:"-100" max:"100"`
}

// Check implements [graph.Checker].
func (s *Scale) Check() error {
	if s.Factor == 13 {
		return graph.BadParam("factor", "13 is unlucky")
	}
	return nil
}

// Work implements [graph.Block].
func (s *Scale) Work() error {
	in := s.In.Frame()
	out := s.Out.Next(in, in.Shape)
	for i, x := range in.Items {
		out.Items[i] = s.Factor * x
	}
	return nil
}

// Digits shows the order of its connections: 1, 2 and 3 give 123.
type Digits struct {
	In  graph.Ins[*Numbers] `port:"in"`
	Out graph.Out[*Numbers] `port:"out"`
}

// Work implements [graph.Block].
func (d *Digits) Work() error {
	number := 0
	for i := range d.In.Len() {
		number = 10*number + d.In.Frame(i).Value()
	}
	d.Out.Next(d.In.Frame(0), One).Items[0] = number
	return nil
}

// Head forwards the first frames of any stream.
type Head struct {
	In     graph.In[graph.Frame]  `port:"in"`
	Out    graph.Out[graph.Frame] `port:"out"`
	Frames int                    `param:"frames" default:"1" min:"1"`
	seen   int
}

// Start implements [graph.Starter].
func (h *Head) Start(*graph.Env) error {
	h.seen = 0
	return nil
}

// Work implements [graph.Block].
func (h *Head) Work() error {
	h.Out.Forward(h.In.Frame())
	h.seen++
	if h.seen == h.Frames {
		return graph.ErrDone
	}
	return nil
}

// Record keeps the value and slot of each frame.
type Record struct {
	In     graph.In[*Numbers] `port:"in"`
	Values []int
	Slots  []int64
}

// Start implements [graph.Starter].
func (r *Record) Start(*graph.Env) error {
	r.Values, r.Slots = nil, nil
	return nil
}

// Work implements [graph.Block].
func (r *Record) Work() error {
	r.Values, r.Slots = append(r.Values, r.In.Frame().Value()), append(r.Slots, r.In.Frame().Slot)
	return nil
}

// TextSink discards text.
type TextSink struct {
	In graph.In[*Text] `port:"in"`
}

// Work implements [graph.Block].
func (*TextSink) Work() error { return nil }

// Split sends the sum of its inputs, and its negative.
type Split struct {
	In    graph.In[*Numbers]  `port:"in"`
	Extra graph.In[*Numbers]  `port:"extra" optional:"true"`
	Plus  graph.Out[*Numbers] `port:"plus"`
	Minus graph.Out[*Numbers] `port:"minus"`
}

// Work implements [graph.Block].
func (s *Split) Work() error {
	sum := s.In.Frame().Value()
	if s.Extra.Connected() {
		sum += s.Extra.Frame().Value()
	}
	s.Plus.Next(s.In.Frame(), One).Items[0] = sum
	s.Minus.Next(s.In.Frame(), One).Items[0] = -sum
	return nil
}

// Settings only holds parameters.
type Settings struct {
	On     bool         `param:"on" default:"false"`
	Count  int64        `param:"count" default:"0"`
	Level  float64      `param:"level" default:"0.5" min:"-1000" max:"1000" doc:"How high."`
	Gain   complex128   `param:"gain" default:"[1, 0]"`
	Label  string       `param:"label" default:""`
	Mode   string       `param:"mode" default:"qpsk" choices:"bpsk,qpsk,16qam"`
	Path   string       `param:"path" default:"" file:"read"`
	Taps   []float64    `param:"taps" default:"[]" min:"0"`
	Points []complex128 `param:"points" default:"[]"`
}

// Work implements [graph.Block].
func (*Settings) Work() error { return graph.ErrDone }
