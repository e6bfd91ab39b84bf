package filter

import (
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[RootRaisedCosine]("root_raised_cosine", "Shapes symbols into pulses of unit energy, or is their matched filter. Through both, each symbol comes back span_symbols later.")
}

// RootRaisedCosine is a fir with the taps of that pulse.
type RootRaisedCosine struct {
	Role             string  `param:"role" default:"shape" choices:"shape,match,match_and_sample" doc:"shape turns symbols into samples, match filters samples, and match_and_sample keeps one for each symbol."`
	SamplesPerSymbol int     `param:"samples_per_symbol" default:"4" min:"2" max:"1024" doc:"Samples in one symbol."`
	Rolloff          float64 `param:"rolloff" default:"0.35" min:"0" max:"1" doc:"The excess bandwidth."`
	SpanSymbols      int     `param:"span_symbols" default:"16" min:"1" max:"512" doc:"The length of the pulse."`
	Convolution
}

// Start implements [graph.Starter].
func (r *RootRaisedCosine) Start(*graph.Env) error {
	up, down := 1, 1
	switch r.Role {
	case "shape":
		up = r.SamplesPerSymbol
	case "match_and_sample":
		down = r.SamplesPerSymbol
	}
	r.reset()
	r.load(filter.RootRaisedCosine(r.SamplesPerSymbol, r.SpanSymbols, r.Rolloff), up, down)
	return nil
}
