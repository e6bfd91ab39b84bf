package feedback

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Gate]("gate", "Passes a packet only in the lanes where feedback asks for it. In the others it silences samples, marks bits as dropped and sets LLRs to 0.")
	graph.Explain[Gate](`{"type": "gate", "open_on": "nack"}`)
}

// Gate lets a sender act on acknowledgements.
type Gate struct {
	In       graph.In[graph.Frame]   `port:"in" doc:"Samples, bits or soft values."`
	Feedback graph.Ins[*stream.Bits] `port:"feedback" optional:"true" doc:"From feedback blocks. A packet counts as acknowledged if any of them has an ACK for it."`
	Out      graph.Out[graph.Frame]  `port:"out"`
	Open     graph.Out[*stream.Bits] `port:"open" doc:"One bit in each lane: 1 where the gate was open. A meter's extra_slots takes it."`
	OpenOn   string                  `param:"open_on" default:"nack" choices:"nack,ack" doc:"nack passes what has not been acknowledged, as for a repeat; ack passes the rest."`

	closed []bool
}

// Work implements [graph.Block].
func (g *Gate) Work() error {
	in := g.In.Frame()
	head := in.Head()
	open := g.Open.Next(in, graph.Shape{Lanes: head.Lanes, Antennas: 1, Length: min(head.Length, 1)})
	if head.Size() == 0 {
		g.Out.Forward(in)
		return nil
	}
	if err := g.readFeedback(open.Items); err != nil {
		return err
	}
	for lane := range rows.Resize(&g.closed, head.Lanes) {
		g.closed[lane] = open.Items[lane] == 0
	}
	out := g.Out.Next(in, head.Shape)
	out.CopyFrom(in)
	return g.close(out)
}

// readFeedback sets open to 1 in the lanes that are to pass.
func (g *Gate) readFeedback(open []uint8) error {
	clear(open)
	for i, acks := range g.Feedback.Frames() {
		if acks.Size() > 0 && (acks.Length != 1 || acks.Size() != len(open)) {
			return fmt.Errorf("feedback %d has %s, but must have one bit in each of %d lanes; put a feedback block after the check", i+1, acks.Describe(), len(open))
		}
		for lane, ack := range acks.Items {
			open[lane] |= ack
		}
	}
	if g.OpenOn == "nack" {
		for lane := range open {
			open[lane] ^= 1
		}
	}
	return nil
}

func (g *Gate) close(frame graph.Frame) error {
	switch frame := frame.(type) {
	case *stream.Samples:
		for lane := range g.closed {
			g.closed[lane] = g.closed[lane] || frame.Report.IsSilent(lane)
		}
		frame.Silence(g.closed)
	case *stream.Bits:
		for lane, closed := range g.closed {
			frame.Drop(lane, closed)
		}
	case *stream.Soft:
		rows.ClearLanes(frame.Items, g.closed)
		rows.ClearLanes(frame.SNR, g.closed)
	default:
		return fmt.Errorf("it passes samples, bits or soft values, not %s; put it before the channel", frame.Kind())
	}
	return nil
}
