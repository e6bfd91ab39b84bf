package basic_test

import (
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestMergeUndoesGates(t *testing.T) {
	maker := frametest.New(1)
	var slots []graph.Frame
	for range 7 {
		slots = append(slots, maker.Bits(frametest.Shape(2, 30)))
	}
	turns := graphtest.Inputs{}
	for turn, port := range []string{"in#1", "in#2", "in#3"} {
		turns[port] = graphtest.Run(t, frametest.Block(t, "slot_gate", frametest.Params{"period": 3, "turn": turn + 1}), graphtest.Inputs{"in": slots})["out"]
		for slot, frame := range turns[port] {
			if (frame.Head().Length > 0) != (slot%3 == turn) {
				t.Errorf("turn %d has length %d in slot %d", turn+1, frame.Head().Length, slot)
			}
		}
	}
	merged := graphtest.Run(t, frametest.Block(t, "slot_merge", nil), turns)["out"]
	if !slices.EqualFunc(merged, slots, func(a, b graph.Frame) bool { return slices.Equal(a.(*stream.Bits).Items, b.(*stream.Bits).Items) }) {
		t.Error("the merged stream differs")
	}
	frametest.Check(t, "slot_gate", nil, graphtest.Case{Inputs: graphtest.Inputs{"in": slots}, Lanes: true})
	frametest.Check(t, "slot_merge", nil, graphtest.Case{Inputs: turns, Lanes: true})
	frametest.Refuses(t, "both send in slot 0", "slot_merge", nil, frametest.In(slots[0], slots[1]))
	frametest.Refuses(t, "only 2 slots", "slot_gate", frametest.Params{"turn": 3}, frametest.In(slots[0]))
}
