package logic

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// Pattern is the parameters that deal a packet's items out to two parts.
type Pattern struct {
	First  int `param:"first" min:"1" max:"16777216" doc:"Items that go to the first part."`
	Second int `param:"second" default:"0" min:"0" max:"16777216" doc:"Items that then go to the second part, after which the pattern repeats. With 0, all the rest do."`
}

// Lengths returns those of the two parts of a packet.
func (p Pattern) Lengths(whole int) (first, second int) {
	first = min(whole, p.First)
	if p.Second > 0 {
		period := p.First + p.Second
		first = whole/period*p.First + min(whole%period, p.First)
	}
	return first, whole - first
}

// deal copies rows between a packet and its two parts: to the parts, or with join from them.
func deal[T any](p Pattern, whole []T, parts [2][]T, lanes int, join bool) {
	runs := [2]int{p.First * lanes, p.Second * lanes}
	if p.Second == 0 {
		runs[1] = len(whole)
	}
	for turn := 0; len(whole) > 0; turn = 1 - turn {
		n := min(runs[turn], len(whole))
		if join {
			copy(whole, parts[turn][:n])
		} else {
			copy(parts[turn], whole[:n])
		}
		whole, parts[turn] = whole[n:], parts[turn][n:]
	}
}

// dealFrames is deal for frames of bits or of soft values.
func dealFrames(p Pattern, whole, first, second graph.Frame, join bool) error {
	switch whole := whole.(type) {
	case *stream.Bits:
		deal(p, whole.Items, [2][]uint8{first.(*stream.Bits).Items, second.(*stream.Bits).Items}, whole.Lanes, join)
	case *stream.Soft:
		deal(p, whole.Items, [2][]float32{first.(*stream.Soft).Items, second.(*stream.Soft).Items}, whole.Lanes, join)
	default:
		return fmt.Errorf("it takes bits or soft values, not %s", whole.Kind())
	}
	return nil
}

// inherit passes on what is known of each lane: whether it is dropped, and the lowest SNR.
func inherit(dst, from graph.Frame) {
	switch from := from.(type) {
	case *stream.Bits:
		for lane, dropped := range from.Dropped {
			dst.(*stream.Bits).Drop(lane, dropped)
		}
		keepWeakest(&dst.(*stream.Bits).SNR, from.SNR)
	case *stream.Soft:
		keepWeakest(&dst.(*stream.Soft).SNR, from.SNR)
	}
}
