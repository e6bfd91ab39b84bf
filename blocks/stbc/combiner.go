package stbc

import (
	"github.com/coopwave/coopwave/blocks/internal/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/spacetime"
)

func init() {
	graph.Register[Combiner]("stbc_combiner", "Undoes a space-time block code by matched filtering, which leaves one look at each symbol for a demodulator or a relay. It weights antennas and observations by their noise, that of amplifying relays included, and takes the gains at the first slot of each block.")
}

// Codes is the parameter that says how each observation of a receiver was coded.
type Codes struct {
	Code []string `param:"code" default:"\"alamouti\"" choices:"none,alamouti,alamouti_transposed" doc:"The code of each observation, in the order of connection, or one for all."`
}

func (c *Codes) resolve(observations int) ([]*spacetime.Code, error) {
	if n := len(c.Code); n != 1 && n != observations {
		return nil, graph.BadParam("code", "has %d values, but %d observations are connected; give one for each, or one for all", n, observations)
	}
	var codes []*spacetime.Code
	for _, name := range c.Code {
		codes = append(codes, spacetime.Named(name))
		if !codes[0].Matches(codes[len(codes)-1]) {
			return nil, graph.BadParam("code", "%s and %s do not carry the same blocks of symbols, so they cannot be combined", c.Code[0], name)
		}
	}
	return codes, nil
}

// Combiner is a linear space-time receiver.
type Combiner struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of the same symbols."`
	Out graph.Out[*stream.Observation] `port:"out" doc:"One antenna and one sender, with the noise variance of the first input."`
	Codes

	codes    []*spacetime.Code
	receiver receive.Receiver
}

// Check implements [graph.Checker].
func (c *Combiner) Check() (err error) {
	c.codes, err = c.resolve(c.In.Len())
	return err
}

// Work implements [graph.Block].
func (c *Combiner) Work() error {
	symbols, err := c.receiver.Symbols(c.receiver.Looks(&c.In, c.codes))
	if err != nil {
		return err
	}
	out := c.Out.Next(c.In.Frame(0), symbols.Shape)
	if out.Size() > 0 {
		copy(out.Items, symbols.Y)
		out.Noise = symbols.Noise
		symbols.Track(&out.AddSender(1, symbols.Hold).Gain)
	}
	return nil
}
