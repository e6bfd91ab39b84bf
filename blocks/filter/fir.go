package filter

import "github.com/coopwave/coopwave/graph"

func init() {
	graph.Register[FIR]("fir", "An FIR filter with real taps, and optional interpolation and decimation. Tags and device time are corrected for the filter's delay. At the end of the stream it sends the filter's tail.")
	graph.Explain[FIR](`{"type": "fir", "taps": [0.25, 0.5, 0.25], "decimation": 2}`,
		"out[n] = Σ_k in[k]·taps[n·decimation - k·interpolation]")
}

// FIR is a filter with given taps.
type FIR struct {
	Taps          []float64 `param:"taps" min:"-1e18" max:"1e18" doc:"The impulse response, at the rate after interpolation."`
	Interpolation int       `param:"interpolation" default:"1" min:"1" max:"4096" doc:"The upsampling factor L: L-1 zeros are inserted after each sample, before the filter."`
	Decimation    int       `param:"decimation" default:"1" min:"1" max:"4096" doc:"The downsampling factor M: every Mth sample is kept after the filter."`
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
