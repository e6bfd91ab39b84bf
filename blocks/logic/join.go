package logic

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/names"
)

func init() {
	graph.Register[Join]("join", "Makes one packet of two, as the inverse of a split with the same parameters.")
	graph.Explain[Join](`{"type": "join", "first": 1, "second": 1}`)
}

// Join undoes a [Split].
type Join struct {
	FirstIn  graph.In[graph.Frame]  `port:"first" doc:"Bits or soft values."`
	SecondIn graph.In[graph.Frame]  `port:"second"`
	Out      graph.Out[graph.Frame] `port:"out"`
	Pattern
	PacketBits int `param:"packet_bits" default:"0" min:"0" max:"16777216" doc:"The length of the whole packet. Give it if a modulator may have padded the parts."`

	names names.Cache
}

// Work implements [graph.Block].
func (j *Join) Work() error {
	first, second := j.FirstIn.Frame(), j.SecondIn.Frame()
	a, b := first.Head(), second.Head()
	if a.Size()+b.Size() == 0 {
		j.Out.Forward(first)
		return nil
	}
	whole, padding := a.Length+b.Length, 0
	if j.PacketBits > 0 {
		whole, padding = j.PacketBits, longestPadding
	}
	fits := func(have, want int) bool { return want <= have && have <= want+padding }
	if wantA, wantB := j.Lengths(whole); !fits(a.Length, wantA) || !fits(b.Length, wantB) || a.Lanes != b.Lanes {
		return fmt.Errorf("the parts have %s and %s, but a packet of %d is made of %d and %d; use the parameters of the split, and give packet_bits if the parts are padded",
			a.Describe(), b.Describe(), whole, wantA, wantB)
	}
	out := j.Out.Next(first, a.WithLength(whole))
	out.Head().Signal = j.names.Of(names.Join, a.Signal, b.Signal)
	inherit(out, first)
	inherit(out, second)
	return dealFrames(j.Pattern, out, first, second, true)
}
