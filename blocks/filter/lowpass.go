package filter

import (
	"cmp"
	"fmt"
	"log/slog"

	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[LowPass]("lowpass", "A linear-phase FIR low-pass filter with unit gain at DC, designed with a Kaiser window. It treats tags and time as fir does.")
	graph.Explain[LowPass](`{"type": "lowpass", "cutoff_hz": 100e3, "rate_hz": 1e6, "decimation": 4}`,
		"taps[k] ∝ sinc(2·k·cutoff_hz/rate_hz)·kaiser[k], with k counted from the middle tap",
		"Σ taps  = 1",
		"sinc(x) = sin(πx) / (πx)")
}

// LowPass is a filter of gain 1 and linear phase.
type LowPass struct {
	CutoffHz      float64 `param:"cutoff_hz" min:"1e-9" max:"1e12" unit:"Hz" doc:"The -6 dB frequency, in the middle of the transition band."`
	TransitionHz  float64 `param:"transition_hz" default:"0" min:"0" max:"1e12" unit:"Hz" doc:"The width of the transition band; 0 means a fifth of the cutoff."`
	AttenuationDB float64 `param:"attenuation_db" default:"60" min:"21" max:"120" doc:"The stopband attenuation."`
	Decimation    int     `param:"decimation" default:"1" min:"1" max:"4096" doc:"The downsampling factor M: every Mth sample is kept after the filter."`
	Convolution

	// designedFor is the sample rate that the taps were designed for.
	designedFor float64
	name        string
}

// Check implements [graph.Checker].
func (l *LowPass) Check() error {
	if l.RateHz == 0 {
		return nil
	}
	return l.checkAt(l.RateHz)
}

func (l *LowPass) transitionHz() float64 { return cmp.Or(l.TransitionHz, l.CutoffHz/5) }

func (l *LowPass) checkAt(rate float64) error {
	half := l.transitionHz() / 2
	switch {
	case l.CutoffHz < half || l.CutoffHz+half > rate/2:
		return graph.BadParam("cutoff_hz", "the transition band, %g to %g Hz, must lie between 0 and half the rate, %g Hz", l.CutoffHz-half, l.CutoffHz+half, rate/2)
	case filter.LowPassLength(2*half/rate, l.AttenuationDB) > maxTaps:
		return graph.BadParam("transition_hz", "so narrow a transition takes more than %d taps; widen it, or decimate in two stages", maxTaps)
	}
	return nil
}

// Aliasing returns a warning if the cutoff lies above half the output's rate, and otherwise "".
func (l *LowPass) Aliasing(inputHz float64) string {
	nyquist := inputHz / float64(l.Decimation) / 2
	if inputHz == 0 || l.CutoffHz <= nyquist {
		return ""
	}
	return fmt.Sprintf("the cutoff of %g Hz is above %g Hz, half the rate after decimation, so signals between them alias; lower cutoff_hz or decimation",
		l.CutoffHz, nyquist)
}

// Start implements [graph.Starter].
func (l *LowPass) Start(env *graph.Env) error {
	l.name = env.Name
	l.reset()
	l.designedFor = 0
	return nil
}

// Work designs the taps once it knows the rate, and again if that changes.
func (l *LowPass) Work() error {
	in := l.In.Frame()
	rate := l.sampleRate(in)
	if in.Size() > 0 && rate == 0 {
		return errNoRate
	}
	if rate != l.designedFor {
		if err := l.checkAt(rate); err != nil {
			return err
		}
		// With rate_hz, the warning has come when the flowgraph was loaded.
		if warning := l.Aliasing(rate); warning != "" && l.RateHz == 0 {
			slog.Warn(warning, "block", l.name)
		}
		l.designedFor = rate
		taps := filter.LowPass(l.CutoffHz/rate, l.transitionHz()/rate, l.AttenuationDB)
		l.load(taps, 1, l.Decimation)
	}
	return l.Convolution.Work()
}
