package basic_test

import (
	"slices"
	"testing"

	_ "github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestMultiply(t *testing.T) {
	in := frametest.New(1).Samples(frametest.Shape(1, 21))
	out := frametest.Pass[*stream.Samples](t, "multiply", frametest.Params{"re": 0, "im": 2}, in)
	if !slices.EqualFunc(out.Items, in.Items, func(y, x complex64) bool { return y == 2i*x }) {
		t.Errorf("got %v from %v", out.Items, in.Items)
	}
}

func TestHeadPassesExactlySoMany(t *testing.T) {
	in := frametest.New(2).Samples(frametest.Shape(3, 10).WithAntennas(2))
	in.Tags = []graph.Tag{{Position: 2, Key: "early"}, {Position: 7, Key: "late"}}
	for items, wantTags := range map[int]int{0: 0, 1: 0, 10: 2, 13: 3, 30: 6} {
		var got []complex64
		tags := 0
		for _, frame := range graphtest.Run(t, frametest.Block(t, "head", frametest.Params{"items": items}), graphtest.Inputs{"in": {in, in, in, in}})["out"] {
			got, tags = append(got, frame.(*stream.Samples).Antenna(1)...), tags+len(frame.Head().Tags)
		}
		if !slices.Equal(got, slices.Repeat(in.Antenna(1), 4)[:3*items]) || tags != wantTags {
			t.Errorf("head of %d passed %d items and %d tags", items, len(got)/3, tags)
		}
	}
}

func TestPlainBlockDuties(t *testing.T) {
	inputs := frametest.In(frametest.New(3).Samples(frametest.Shape(3, 50)))
	for name, params := range map[string]frametest.Params{"multiply": {"im": 2}, "head": {"items": 1e9}, "null_sink": nil} {
		frametest.Check(t, name, params, graphtest.Case{Inputs: inputs, Stream: true, Lanes: true})
	}
}
