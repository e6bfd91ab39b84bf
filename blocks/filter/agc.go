package filter

import (
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[AGC]("agc", "Automatic gain control (AGC): holds the mean power of each lane at a target, with one gain for all antennas. A NaN or infinite sample passes through and does not change the gain.")
	graph.Explain[AGC](`{"type": "agc", "power_db": -12, "average_samples": 1000}`,
		"p[n]   = |in[n]|², averaged over the antennas",
		"P[n]   = P[n-1] + (p[n] - P[n-1]) / min(n, average_samples), for n = 1, 2, …",
		"out[n] = in[n]·√min(10^(power_db/10) / P[n], 10^(max_gain_db/10))")
}

// AGC is an automatic gain control.
type AGC struct {
	Ports
	PowerDB        float64 `param:"power_db" default:"0" min:"-200" max:"200" doc:"The target for the mean output power."`
	MaxGainDB      float64 `param:"max_gain_db" default:"100" min:"-200" max:"200" doc:"The largest gain. It limits how far noise is amplified while there is no signal."`
	AverageSamples int     `param:"average_samples" default:"1000" min:"1" doc:"The time constant of the power estimate."`

	agc filter.AGC
}

// Start implements [graph.Starter].
func (a *AGC) Start(*graph.Env) error {
	a.agc = filter.AGC{
		Target:  float64(dsp.PowerFromDB(a.PowerDB)),
		MaxGain: float64(dsp.PowerFromDB(a.MaxGainDB)),
		Samples: float64(a.AverageSamples),
	}
	return nil
}

// Work implements [graph.Block].
func (a *AGC) Work() error {
	if in, out := a.next(); in != nil {
		a.agc.Level(out.Items, in.Items, in.Lanes, in.Antennas)
	}
	return nil
}
