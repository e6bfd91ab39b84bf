package filter

import (
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[DCRemoval]("dc_removal", "Removes the DC offset: it subtracts the running mean of each lane and antenna. A NaN or infinite sample passes through and does not change the mean.")
	graph.Explain[DCRemoval](`{"type": "dc_removal", "average_samples": 10000}`,
		"m[n]   = m[n-1] + (in[n] - m[n-1]) / min(n, average_samples), for n = 1, 2, …",
		"out[n] = in[n] - m[n]")
}

// DCRemoval is a narrow notch at zero frequency.
type DCRemoval struct {
	Ports
	AverageSamples int `param:"average_samples" default:"10000" min:"2" doc:"The time constant of the mean."`

	blocker filter.DCBlocker
}

// Start implements [graph.Starter].
func (d *DCRemoval) Start(*graph.Env) error {
	d.blocker.Samples = float64(d.AverageSamples)
	d.blocker.Reset()
	return nil
}

// Work implements [graph.Block].
func (d *DCRemoval) Work() error {
	in, out := d.next()
	if in == nil {
		return nil
	}
	d.blocker.Filter(out.Items, in.Items, in.Lanes, in.Antennas)
	return nil
}
