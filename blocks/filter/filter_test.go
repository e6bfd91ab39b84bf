package filter_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	_ "github.com/coopwave/coopwave/blocks/filter"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

type params = frametest.Params

func TestDuties(t *testing.T) {
	maker, shape := frametest.New(1), graph.Shape{Lanes: 3, Antennas: 2, Length: 90}
	c := graphtest.Case{Inputs: graphtest.Inputs{"in": {maker.Samples(shape), maker.Samples(shape)}}, Stream: true, Lanes: true}
	for name, p := range map[string]params{
		"fir":                {"taps": []float64{1, -2, 0.5, 3}, "decimation": 3},
		"lowpass":            {"cutoff_hz": "200k", "rate_hz": "1MHz"},
		"root_raised_cosine": {},
		"resampler":          {"interpolation": 6, "decimation": 4},
		"frequency_shift":    {"shift_hz": -12345, "rate_hz": 1e6},
		"agc":                {"average_samples": 20},
		"dc_removal":         {"average_samples": 20},
	} {
		frametest.Check(t, name, p, c)
	}
}

const rateHz = 1e6

// signal samples a function of time in frames of 100, which state their rate, frequency and time.
func signal(samples int, at func(seconds float64) complex128) (frames []graph.Frame) {
	for first := 0; first < samples; first += 100 {
		frame := &stream.Samples{}
		frame.Resize(frametest.Shape(1, 100))
		frame.TimeNs, frame.HasTime = int64(first)*1000, true
		for i := range frame.Items {
			frame.Items[i] = complex64(at(float64(first+i) / rateHz))
		}
		frames = append(frames, frame)
	}
	frames[0].Head().Tags = []graph.Tag{{Key: "rx_rate", Value: rateHz}, {Key: "rx_freq", Value: 915e6}}
	return frames
}

func tone(hz float64) func(float64) complex128 {
	return func(seconds float64) complex128 { return cmplx.Rect(1, 2*math.Pi*hz*seconds) }
}

func joined(t *testing.T, name string, p params, frames []graph.Frame) (items []complex64) {
	for _, frame := range frametest.PassAll[*stream.Samples](t, name, p, frames) {
		items = append(items, frame.Items...)
	}
	return items
}

func TestEachSampleIsTheSignalAtItsOwnTime(t *testing.T) {
	wanted, unwanted := tone(31e3), tone(440e3)
	both := signal(3000, func(seconds float64) complex128 { return wanted(seconds) + unwanted(seconds) })
	for _, c := range []struct {
		name   string
		params params
		rateHz float64
	}{
		{"lowpass", params{"cutoff_hz": 100e3, "decimation": 4, "attenuation_db": 70}, 250e3},
		{"resampler", params{"interpolation": 3, "decimation": 7}, 3e6 / 7},
		{"resampler", params{"interpolation": 147, "decimation": 200}, 735e3},
	} {
		out := frametest.PassAll[*stream.Samples](t, c.name, c.params, both)
		if rate, _ := out[0].Tag("rx_rate"); rate != c.rateHz {
			t.Errorf("%s states the rate %v, want %v", c.name, rate, c.rateHz)
		}
		for _, frame := range out[5:25] {
			for i, got := range frame.Items {
				if want := wanted(float64(frame.TimeNs)/1e9 + float64(i)/c.rateHz); cmplx.Abs(complex128(got)-want) > 1e-3 {
					t.Fatalf("%s %v: slot %d, item %d is %v, want %v", c.name, c.params, frame.Slot, i, got, want)
				}
			}
		}
	}
}

func TestTagsStayOnTheirSampleToTheEnd(t *testing.T) {
	for name, p := range map[string]params{"lowpass": {"cutoff_hz": 50e3}, "resampler": {"interpolation": 5, "decimation": 3}, "fir": {"taps": []float64{0, 0, 1, 0.5}}} {
		for _, at := range []int{0, 98, 297} {
			frames := signal(300, func(float64) complex128 { return 0 })
			pulse := frames[at/100].(*stream.Samples)
			pulse.Items[at%100], pulse.Tags = 1, append(pulse.Tags, graph.Tag{Position: at % 100, Key: "pulse"})
			peak, tagged := float32(0), []float32{}
			for _, frame := range frametest.PassAll[*stream.Samples](t, name, p, frames) {
				for _, x := range frame.Items {
					peak = max(peak, real(x))
				}
				for _, tag := range frame.Tags {
					if tag.Key == "pulse" {
						tagged = append(tagged, real(frame.Items[tag.Position]))
					}
				}
			}
			if !slices.Equal(tagged, []float32{peak}) {
				t.Errorf("%s: the pulse at %d peaks at %v, but its tags lie on %v", name, at, peak, tagged)
			}
		}
	}
}

func TestSymbolsComeBackThroughBothPulseFilters(t *testing.T) {
	symbols := frametest.New(2).Samples(frametest.Shape(1, 50))
	shaped := graphtest.Run(t, frametest.Block(t, "root_raised_cosine", nil), frametest.In(symbols))["out"]
	got := joined(t, "root_raised_cosine", params{"role": "match_and_sample"}, shaped)
	for i, want := range symbols.Items {
		if cmplx.Abs(complex128(got[16+i]-want)) > 0.01 {
			t.Fatalf("symbol %d is %v, want %v", i, got[16+i], want)
		}
	}
}

func TestShiftMovesToneAndCentre(t *testing.T) {
	out := frametest.PassAll[*stream.Samples](t, "frequency_shift", params{"shift_hz": "-30k"}, signal(200, tone(30e3)))
	if centre, _ := out[0].Tag("rx_freq"); centre != 915.03e6 || cmplx.Abs(complex128(out[1].Items[77])-1) > 1e-6 {
		t.Errorf("the centre is %v, and the tone %v", centre, out[1].Items[77])
	}
}

func TestLevelsSettleAfterValuesThatAreNotFinite(t *testing.T) {
	for name, c := range map[string]struct {
		offset, amplitude complex128
	}{"agc": {0, 0.01}, "dc_removal": {3 - 2i, 1}} {
		frames := signal(2000, func(seconds float64) complex128 { return c.offset + c.amplitude*tone(250e3)(seconds) })
		copy(frames[0].(*stream.Samples).Items, []complex64{complex64(cmplx.NaN()), 0, complex64(cmplx.Inf())})
		got := joined(t, name, params{"average_samples": 200}, frames)
		if last := got[1996]; !(cmplx.Abs(complex128(last)-1) < 0.01) {
			t.Errorf("%s ends with %v, want 1", name, last)
		}
	}
	if got := joined(t, "agc", nil, signal(100, func(float64) complex128 { return 0 })); got[50] != 0 {
		t.Errorf("silence became %v", got[50])
	}
}

func TestMistakesAreExplained(t *testing.T) {
	timed := frametest.New(3).Samples(frametest.Shape(1, 8))
	timed.HasTime = true
	in := frametest.In(timed)
	frametest.Refuses(t, "set rate_hz", "frequency_shift", params{"shift_hz": 1}, in)
	frametest.Refuses(t, "set rate_hz", "lowpass", params{"cutoff_hz": 1}, in)
	frametest.Refuses(t, "device time", "fir", params{"taps": []float64{1, 1}}, in)
	frametest.Refuses(t, "offset from the centre", "frequency_shift", params{"shift_hz": "915M", "rate_hz": "1M"}, in)
	frametest.Refuses(t, "half the rate", "lowpass", params{"cutoff_hz": "600k", "rate_hz": "1M"}, in)
	frametest.Refuses(t, "two stages", "lowpass", params{"cutoff_hz": 1, "rate_hz": "1G"}, in)
	frametest.Refuses(t, "has 0 values", "fir", params{"taps": []float64{}}, in)
}
