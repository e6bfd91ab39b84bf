package filter

import (
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[RootRaisedCosine]("root_raised_cosine", "A root-raised-cosine (RRC) filter of unit energy, for pulse shaping or as the matched filter. The two together delay the symbols by span_symbols.")
	graph.Explain[RootRaisedCosine](`{"type": "root_raised_cosine", "role": "shape", "samples_per_symbol": 4, "rolloff": 0.35}`,
		"p(t) ∝ (sin(πt(1-β)) + 4βt·cos(πt(1+β))) / (πt(1 - (4βt)²))",
		"β = rolloff, t is in symbols, and |t| ≤ span_symbols/2",
		"Σ taps² = 1")
}

// RootRaisedCosine is a fir with the taps of that pulse.
type RootRaisedCosine struct {
	Role             string  `param:"role" default:"shape" choices:"shape,match,match_and_sample" doc:"shape turns symbols into pulses. match is the matched filter, at the sample rate. match_and_sample also decimates to one sample per symbol."`
	SamplesPerSymbol int     `param:"samples_per_symbol" default:"4" min:"2" max:"1024" doc:"The oversampling factor."`
	Rolloff          float64 `param:"rolloff" default:"0.35" min:"0" max:"1" doc:"The roll-off factor, or excess bandwidth."`
	SpanSymbols      int     `param:"span_symbols" default:"16" min:"1" max:"512" doc:"The length of the truncated pulse."`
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
