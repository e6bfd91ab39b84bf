package inspect

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func TestToneIsFoundAtItsPowerFrequencyAndTime(t *testing.T) {
	s := Summary{Scope: NewScope(1)}
	frame := &stream.Samples{}
	const frames = 500
	for n := range frames {
		frame.Resize(graph.Shape{Lanes: 1, Antennas: 2, Length: 1024})
		frequency := 0.25
		if n >= frames/2 {
			frequency = -0.125
		}
		for i := range frame.Length {
			frame.Antenna(0)[i], frame.Antenna(1)[i] = complex64(cmplx.NaN()), complex64(cmplx.Rect(0.1, 2*math.Pi*frequency*float64(i)))
		}
		frame.Tags = []graph.Tag{{Key: "rx_rate", Value: 2e6}, {Key: "\x1b[2J", Value: n}}
		if err := s.add(frame); err != nil {
			t.Fatal(err)
		}
	}
	text := strings.Join(s.Lines(), "\n")
	for _, want := range []string{"-20.00 dB, peak -20.00 dB", "2 MS/s, so 0.256 s", "not finite 512000 items", "�[2J: 500, last 499"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in\n%s", want, text)
		}
	}
	f, err := s.Figure()
	if err != nil {
		t.Fatal(err)
	}
	peaks := []int{floats.MaxIdx(f.Waterfall[0]), floats.MaxIdx(f.Waterfall[len(f.Waterfall)-1])}
	if !slices.Equal(peaks, []int{bins * 3 / 4, bins * 3 / 8}) || len(f.Waterfall) > maxRows || len(f.Points) != maxPoints || f.Time.To != 256 {
		t.Errorf("peaks in bins %v of %d rows over %v, and %d points", peaks, len(f.Waterfall), f.Time, len(f.Points))
	}
	if mean := floats.Sum(f.Spectrum) / bins; math.Abs(mean-0.01) > 1e-8 {
		t.Errorf("the spectrum holds a power of %v", mean)
	}
}
