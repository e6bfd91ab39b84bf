package filter

import (
	"math/big"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Resampler]("resampler", "Changes the sample rate by a ratio of whole numbers, with a fir that keeps images and aliases out.")
}

// Resampler is a rational resampler of gain 1.
type Resampler struct {
	Interpolation int     `param:"interpolation" default:"1" min:"1" max:"4096" doc:"The ratio's numerator."`
	Decimation    int     `param:"decimation" default:"1" min:"1" max:"4096" doc:"The ratio's denominator."`
	Passband      float64 `param:"passband" default:"0.8" min:"0.1" max:"0.93" doc:"The share of the narrower of the two bands that passes unchanged."`
	AttenuationDB float64 `param:"attenuation_db" default:"70" min:"21" max:"120" doc:"Of images and aliases."`
	Convolution
}

// Start implements [graph.Starter].
func (r *Resampler) Start(*graph.Env) error {
	ratio := big.NewRat(int64(r.Interpolation), int64(r.Decimation))
	up, down := int(ratio.Num().Int64()), int(ratio.Denom().Int64())
	taps := []float64{1}
	if up != down {
		edge := 0.5 / float64(max(up, down))
		taps = filter.LowPass(edge*(1+r.Passband)/2, edge*(1-r.Passband), r.AttenuationDB)
		floats.Scale(float64(up), taps)
	}
	r.reset()
	r.load(taps, up, down)
	return nil
}
