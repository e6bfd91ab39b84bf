package inspect

import (
	"fmt"
	"math"
	"path/filepath"

	"github.com/coopwave/coopwave/internal/text/quantity"
	"github.com/coopwave/coopwave/internal/view/chart"
)

// Figure returns the plots of what the summary's scope has seen.
func (s *Summary) Figure() (*chart.Signal, error) {
	scope := s.Scope
	switch {
	case s.Items > 0 && scope.seen == 0:
		return nil, fmt.Errorf("there is no antenna %d to plot; the stream has %d", scope.antenna+1, s.Antennas)
	case len(scope.rows) == 0:
		return nil, fmt.Errorf("a plot needs %d items, and there were %d", bins, scope.seen)
	}
	f := &chart.Signal{Title: s.Source, Points: scope.points, Real: s.Real, PointsTitle: "Constellation"}
	if s.Datatype != "" {
		f.Title = filepath.Base(s.Source)
	}
	if s.Antennas > 1 {
		f.Title += fmt.Sprintf(", antenna %d of %d", scope.antenna+1, s.Antennas)
	}
	if scope.equalized {
		f.PointsTitle = "Constellation, divided by the gain"
	} else if s.Real {
		f.PointsTitle = "Values"
	}
	f.Spectrum, f.Waterfall = scope.spectra()
	f.Frequency = s.frequencyAxis()
	f.Time = s.timeAxis(float64(len(scope.rows) * scope.perRow * bins))
	return f, nil
}

// frequencyAxis runs from minus to plus half the sample rate.
func (s *Summary) frequencyAxis() chart.Span {
	if s.RateHz == 0 {
		return chart.Span{Label: "Frequency (cycles per sample)", From: -0.5, To: 0.5}
	}
	prefix, factor := quantity.Prefix(s.RateHz / 2)
	axis := chart.Span{Label: "Frequency (" + prefix + "Hz)", From: -s.RateHz / 2 / factor, To: s.RateHz / 2 / factor}
	if s.FrequencyHz != nil && *s.FrequencyHz != 0 {
		axis.Label = fmt.Sprintf("Offset from %s (%sHz)", quantity.Format(*s.FrequencyHz, 10, "Hz"), prefix)
	}
	return axis
}

func (s *Summary) timeAxis(samples float64) chart.Span {
	if s.RateHz == 0 {
		_, factor := quantity.Prefix(samples)
		words := []string{"", " (thousands)", " (millions)", " (billions)"}
		powerOf1000 := int(math.Round(math.Log10(factor) / 3))
		return chart.Span{Label: "Samples" + words[powerOf1000], To: samples / factor}
	}
	if seconds := samples / s.RateHz; seconds >= 1 {
		return chart.Span{Label: "Time (s)", To: seconds}
	}
	return chart.Span{Label: "Time (ms)", To: 1e3 * samples / s.RateHz}
}
