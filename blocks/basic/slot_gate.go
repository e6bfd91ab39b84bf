package basic

import "github.com/coopwave/coopwave/graph"

func init() {
	graph.Register[SlotGate]("slot_gate", "Passes one slot in every period and silences the others. Use it for time division, such as a half-duplex relay that listens in every second slot.")
	graph.Explain[SlotGate](`{"type": "slot_gate", "period": 2, "turn": 1}`,
		"slot n passes if n mod period = turn - 1, with slots counted from 0")
}

// SlotGate is a time-division switch.
type SlotGate struct {
	In     graph.In[graph.Frame]  `port:"in"`
	Out    graph.Out[graph.Frame] `port:"out"`
	Period int64                  `param:"period" default:"2" min:"1" doc:"Slots in one round of the schedule."`
	Turn   int64                  `param:"turn" default:"1" min:"1" doc:"Which slot of each round passes, counted from 1."`
}

// Check implements [graph.Checker].
func (g *SlotGate) Check() error {
	if g.Turn > g.Period {
		return graph.BadParam("turn", "a round has only %d slots; lower turn or raise period", g.Period)
	}
	return nil
}

// Work implements [graph.Block].
func (g *SlotGate) Work() error {
	if in := g.In.Frame(); in.Head().Slot%g.Period == g.Turn-1 {
		g.Out.Forward(in)
	} else {
		g.Out.Next(in, in.Head().WithLength(0))
	}
	return nil
}
