package filter

import (
	"math/big"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Resampler]("resampler", "A rational resampler: it changes the sample rate with a polyphase FIR filter that suppresses images and aliases. It treats tags and time as fir does.")
	graph.Explain[Resampler](`{"type": "resampler", "interpolation": 3, "decimation": 2}`,
		"output rate   = input rate·interpolation / decimation",
		"stopband edge = min(input rate, output rate) / 2",
		"passband edge = passband·stopband edge")
}

// Resampler is a rational resampler of gain 1.
type Resampler struct {
	Interpolation int     `param:"interpolation" default:"1" min:"1" max:"1e12" unit:"Hz" doc:"The upsampling factor, or the output's rate. The ratio is reduced, and may then have terms of up to 4096."`
	Decimation    int     `param:"decimation" default:"1" min:"1" max:"1e12" unit:"Hz" doc:"The downsampling factor, or the input's rate."`
	Passband      float64 `param:"passband" default:"0.8" min:"0.1" max:"0.93" doc:"The passband edge, as a fraction of the lower of the two Nyquist frequencies."`
	AttenuationDB float64 `param:"attenuation_db" default:"70" min:"21" max:"120" doc:"The stopband attenuation, which applies to images and aliases."`
	Convolution
}

// largestFactor keeps the filter within maxTaps.
const largestFactor = 4096

func (r *Resampler) ratio() (up, down int) {
	ratio := big.NewRat(int64(r.Interpolation), int64(r.Decimation))
	return int(ratio.Num().Int64()), int(ratio.Denom().Int64())
}

// Check implements [graph.Checker].
func (r *Resampler) Check() error {
	up, down := r.ratio()
	if max(up, down) <= largestFactor {
		return nil
	}
	param := "decimation"
	if up > down {
		param = "interpolation"
	}
	return graph.BadParam(param, "the ratio reduces to %d/%d, and its terms may be at most %d; resample in two stages, or round a rate", up, down, largestFactor)
}

// Start implements [graph.Starter].
func (r *Resampler) Start(*graph.Env) error {
	up, down := r.ratio()
	taps := []float64{1}
	if up != down {
		// The stopband begins at the lower Nyquist frequency, in cycles per sample after interpolation.
		edge := 0.5 / float64(max(up, down))
		cutoff := edge * (1 + r.Passband) / 2
		transition := edge * (1 - r.Passband)
		taps = filter.LowPass(cutoff, transition, r.AttenuationDB)
		// Inserting zeros divides the amplitude in the passband by up.
		floats.Scale(float64(up), taps)
	}
	r.reset()
	r.load(taps, up, down)
	return nil
}
