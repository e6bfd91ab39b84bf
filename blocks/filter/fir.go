package filter

import "github.com/coopwave/coopwave/graph"

func init() {
	graph.Register[FIR]("fir", "Filters samples with the given taps, and can change their rate. Tags and device time follow the filter's delay, and at the end of the stream the filter rings out.")
}

// FIR is a filter with given taps.
type FIR struct {
	Taps          []float64 `param:"taps" min:"-1e18" max:"1e18" doc:"The impulse response, at the rate after interpolation."`
	Interpolation int       `param:"interpolation" default:"1" min:"1" max:"4096" doc:"Raises the rate by this factor, with zeros, before the filter."`
	Decimation    int       `param:"decimation" default:"1" min:"1" max:"4096" doc:"Keeps one in so many samples after the filter."`
	Convolution
}

// Check implements [graph.Checker].
func (f *FIR) Check() error {
	if len(f.Taps) == 0 || len(f.Taps) > maxTaps {
		return graph.BadParam("taps", "has %d values; give 1 to %d", len(f.Taps), maxTaps)
	}
	return nil
}

// Start implements [graph.Starter].
func (f *FIR) Start(*graph.Env) error {
	f.reset()
	f.load(f.Taps, f.Interpolation, f.Decimation)
	return nil
}
