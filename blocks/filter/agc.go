package filter

import (
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[AGC]("agc", "Holds the mean power of each lane at a target, with one gain for all antennas. A sample that is not finite passes, and leaves the gain as it was.")
}

// AGC is an automatic gain control.
type AGC struct {
	Ports
	PowerDB        float64 `param:"power_db" default:"0" min:"-200" max:"200" doc:"The mean power to reach."`
	MaxGainDB      float64 `param:"max_gain_db" default:"100" min:"-200" max:"200" doc:"The limit of the gain, so that silence is not raised without end."`
	AverageSamples int     `param:"average_samples" default:"1000" min:"1" doc:"The time constant over which power is measured."`

	agc filter.AGC
}

// Start implements [graph.Starter].
func (a *AGC) Start(*graph.Env) error {
	a.agc = filter.AGC{Target: float64(dsp.PowerFromDB(a.PowerDB)), MaxGain: float64(dsp.PowerFromDB(a.MaxGainDB)), Samples: float64(a.AverageSamples)}
	return nil
}

// Work implements [graph.Block].
func (a *AGC) Work() error {
	if in, out := a.next(); in != nil {
		a.agc.Level(out.Items, in.Items, in.Lanes, in.Antennas)
	}
	return nil
}
