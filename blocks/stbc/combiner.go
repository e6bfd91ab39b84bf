package stbc

import (
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Combiner]("stbc_combiner", "Undoes a space-time block code by matched filtering, which leaves one value and one gain for each symbol, for a demodulator or a relay. It weights antennas and observations by their noise, that of amplifying relays included, and takes the gains at the first slot of each block.")
	graph.Explain[Combiner](`{"type": "stbc_combiner", "code": ["none", "alamouti"]}`,
		"z = Hᴴ·K⁻¹·y and G = Hᴴ·K⁻¹·H, where K is the covariance of the noise over N0",
		"symbol i: out = z[i]/√G[i,i], with the gain √G[i,i]")
}

// Combiner is a linear space-time receiver.
type Combiner struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Observation] `port:"out" doc:"One antenna and one sender, with the noise variance of the first input."`
	Codes
	receive.Wanted

	receiver receive.Receiver
}

// Check implements [graph.Checker].
func (c *Combiner) Check() (err error) {
	c.receiver.Wanted = c.Signal
	c.receiver.Codes, err = c.resolve(c.In.Len())
	return err
}

// Work implements [graph.Block].
func (c *Combiner) Work() error {
	symbols, err := c.receiver.Combine(c.In.Frames()...)
	if err != nil {
		return err
	}
	out := c.Out.Next(c.In.Frame(0), symbols.Shape)
	out.Signal = symbols.Signal
	if out.Size() > 0 {
		copy(out.Items, symbols.Y)
		out.Noise = symbols.Noise
		sender := out.AddSender(1, symbols.Hold)
		sender.Signal = symbols.Signal
		symbols.GainTrack(&sender.Gain)
	}
	return nil
}
