package filter

import (
	"math"

	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func init() {
	graph.Register[Shift]("frequency_shift", "Shifts a signal in frequency, for example to apply or correct a carrier frequency offset (CFO). The tag rx_freq is lowered by the shift, so it still gives the radio frequency that lies at 0 Hz.")
	graph.Explain[Shift](`{"type": "frequency_shift", "shift_hz": -25e3, "rate_hz": 1e6}`,
		"out[n] = in[n]·exp(j·2π·n·shift_hz/rate_hz)")
}

// Shift multiplies samples by a complex tone that starts at phase 0.
type Shift struct {
	Ports
	ShiftHz float64 `param:"shift_hz" min:"-1e12" max:"1e12" unit:"Hz" live:"true" doc:"The shift. A positive value moves the spectrum up."`
	Rate

	oscillator filter.Oscillator
	// tunedFor is the sample rate that the oscillator is set for; 0 makes Work set it again.
	tunedFor float64
}

// Check implements [graph.Checker].
func (s *Shift) Check() error { return s.checkAt(s.RateHz) }

func (s *Shift) checkAt(rate float64) error {
	if rate > 0 && math.Abs(s.ShiftHz) > rate {
		return graph.BadParam("shift_hz", "%g Hz is more than the sample rate, %g Hz; give the offset from the centre", s.ShiftHz, rate)
	}
	return nil
}

// Start implements [graph.Starter].
func (s *Shift) Start(*graph.Env) error {
	s.oscillator = filter.Oscillator{}
	s.tunedFor = 0
	s.taggedHz = 0
	return nil
}

// Tune implements [graph.Tuner].
func (s *Shift) Tune() error {
	rate := s.tunedFor
	s.tunedFor = 0
	return s.checkAt(rate)
}

// Work implements [graph.Block].
func (s *Shift) Work() error {
	rate := s.sampleRate(s.In.Frame())
	in, out := s.next()
	switch {
	case in == nil:
		return nil
	case rate == 0:
		return errNoRate
	case rate != s.tunedFor:
		if err := s.checkAt(rate); err != nil {
			return err
		}
		s.tunedFor = rate
		s.oscillator.Tune(s.ShiftHz / rate)
	}
	s.oscillator.Shift(out.Items, in.Items, in.Lanes, in.Antennas)
	for i, tag := range out.Tags {
		if hz, ok := tags.Hertz(tag.Value); ok && tag.Key == tags.Frequency {
			out.Tags[i].Value = hz - s.ShiftHz
		}
	}
	return nil
}
