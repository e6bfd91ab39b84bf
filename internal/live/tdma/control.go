package tdma

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[ControlTx]("tdma_control_tx", "Turns one bit, such as an ACK, into the symbols of a control burst.")
	graph.Explain[ControlTx](`{"type": "tdma_control_tx"}`, "44 symbols of +1 for a 1, and of -1 for a 0")
	graph.Register[ControlRx]("tdma_control_rx", "Decides the bit of a control burst. A burst that was missed gives 0, so a lost ACK arrives as a NACK.")
	graph.Explain[ControlRx](`{"type": "tdma_control_rx"}`, "out = 1 if Re Σ conj(h)·y > 0, over all symbols and antennas")
}

// ControlSymbols fill the data subcarriers of one OFDM symbol, at the smallest FFT size.
const ControlSymbols = 44

// ControlTx sends a bit.
type ControlTx struct {
	In  graph.In[*stream.Bits]     `port:"in" doc:"One bit in each slot."`
	Out graph.Out[*stream.Samples] `port:"out"`
}

// Work implements [graph.Block].
func (c *ControlTx) Work() error {
	in := c.In.Frame()
	if in.Size() == 0 {
		c.Out.Next(in, in.Shape)
		return nil
	}
	if in.Size() != 1 {
		return fmt.Errorf("got %s, but a control burst carries one bit; put a feedback block after the check", in.Describe())
	}
	out := c.Out.Next(in, in.WithLength(ControlSymbols))
	rows.Fill(out.Items, complex(2*float32(in.Items[0])-1, 0))
	return nil
}

// ControlRx receives a bit.
type ControlRx struct {
	In  graph.In[*stream.Observation] `port:"in" doc:"Of one sender."`
	Out graph.Out[*stream.Bits]       `port:"out"`
}

// Work implements [graph.Block].
func (c *ControlRx) Work() error {
	in := c.In.Frame()
	out := c.Out.Next(in, graph.Shape{Lanes: 1, Antennas: 1, Length: 1})
	out.Items[0] = 0
	if in.Size() == 0 || len(in.Senders) == 0 || in.Senders[0].Antennas == 0 {
		return nil
	}
	sender := &in.Senders[0]
	var correlation float32
	for antenna := range in.Antennas {
		for position := range in.Length {
			gain := sender.Gain.At(antenna*sender.Antennas, position, 0)
			heard := in.Items[in.Index(antenna, position, 0)]
			correlation += real(gain)*real(heard) + imag(gain)*imag(heard)
		}
	}
	if correlation > 0 {
		out.Items[0] = 1
	}
	return nil
}
