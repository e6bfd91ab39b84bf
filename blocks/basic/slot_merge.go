package basic

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[SlotMerge]("slot_merge", "Joins time-division streams: in each slot it passes the one frame that is not silent. Two inputs that send in the same slot are an error.")
	graph.Explain[SlotMerge](`{"type": "slot_merge"}`)
}

// SlotMerge undoes a set of [SlotGate]s.
type SlotMerge struct {
	In  graph.Ins[graph.Frame] `port:"in"`
	Out graph.Out[graph.Frame] `port:"out"`
}

// Work implements [graph.Block].
func (m *SlotMerge) Work() error {
	chosen := 0
	for i := 1; i < m.In.Len(); i++ {
		head := m.In.Frame(i).Head()
		if head.Size() == 0 {
			continue
		}
		if m.In.Frame(chosen).Head().Size() > 0 {
			return fmt.Errorf("inputs %d and %d both send in slot %d; give each its own turn with a slot_gate", chosen+1, i+1, head.Slot)
		}
		chosen = i
	}
	m.Out.Forward(m.In.Frame(chosen))
	return nil
}
