package ofdm_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// fiveBursts is a stream with slots 0 to 4 in it.
func fiveBursts(t testing.TB) *stream.Samples {
	return air{seed: 50, samples: 5*slot + 500, snrDB: 20}.hear(path{bursts: sourceBursts(t, packets(51, 5, packetBits)), fromPPM: 10})
}

func slotsOf(frames []graph.Frame) (slots []int64) {
	for _, frame := range frames {
		slots = append(slots, frame.Head().Slot)
	}
	return slots
}

func symbolFrame(shape graph.Shape, tags ...graph.Tag) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(shape)
	frame.Tags = tags
	rows.Fill(frame.Items, 1)
	return frame
}

func packetOf(symbols int, tags ...graph.Tag) *stream.Samples {
	return symbolFrame(graph.Shape{Lanes: 1, Antennas: 1, Length: symbols}, tags...)
}

func TestDuties(t *testing.T) {
	amplified := through(t, receive(t, fiveBursts(t)), block(t, "relay", params{"protocol": "af"}))
	t.Run("ofdm_tx", func(t *testing.T) {
		graphtest.Check(t, graphtest.Case{New: func() graph.Block { return block(t, "ofdm_tx") }, Inputs: graphtest.Inputs{"in": amplified}})
	})
	t.Run("ofdm_rx", func(t *testing.T) {
		bursts := through(t, amplified[:2], block(t, "ofdm_tx", params{"turnaround_samples": slot}))
		heard := air{seed: 52, antennas: 2, samples: 3*slot + 500, snrDB: 20}.hear(path{bursts: bursts})
		heard.HasTime = false
		graphtest.Check(t, graphtest.Case{New: func() graph.Block { return block(t, "ofdm_rx") }, Inputs: graphtest.Inputs{"in": cut(heard, 250)}, Stream: true})
	})
}

func TestBurstsNeedNoSamplesAroundThem(t *testing.T) {
	sent := packets(53, 3, packetBits)
	for name, timing := range map[string]params{"end to end": {"slot_samples": 0}, "with gaps between": {}} {
		heard := through(t, sourceBursts(t, sent, timing), block(t, "ofdm_rx"))
		if ber := bitErrorRate(sent, through(t, heard, block(t, "demodulator"))); ber != 0 {
			t.Fatalf("%s: the BER is %g", name, ber)
		}
		if gain := cmplx.Abs(complex128(heard[1].(*stream.Observation).Senders[0].Gain.Values[7])); math.Abs(gain-1) > 1e-2 {
			t.Errorf("%s: the gain is %g, want 1", name, gain)
		}
	}
}

func TestStampsTravel(t *testing.T) {
	last := packetOf(100, graph.Tag{Key: source.PayloadEndTag, Value: int64(0)})
	first := packetOf(50)
	first.Slot, first.MidTrial, last.Slot = 1<<32-2, true, 1<<32-1
	rate := params{"rate_hz": 3e6}
	bursts := through(t, []graph.Frame{first, last}, block(t, "ofdm_tx", rate, params{"slot_samples": 4000, "start_ns": 7}))
	heard := through(t, bursts, block(t, "ofdm_rx", rate))
	answers := through(t, heard, block(t, "relay"), block(t, "ofdm_tx", rate, params{"turnaround_samples": 5000}))
	for i, in := range []*stream.Samples{first, last} {
		// A slot lasts 4e6/3 ns, and the turnaround 5e6/3.
		got, wantNs := heard[i].Head(), 7+(in.Slot*4e6+1)/3
		if got.Slot != in.Slot || got.MidTrial != in.MidTrial || got.Length != in.Length || !got.HasTime || max(got.TimeNs-wantNs, wantNs-got.TimeNs) > 1 {
			t.Errorf("burst %d has the stamp %+v, want slot %d at %d ns", i, got.Stamp, in.Slot, wantNs)
		}
		value, _ := got.Tag(source.PayloadEndTag)
		if want, _ := in.Tag(source.PayloadEndTag); value != want {
			t.Errorf("burst %d has payload_end %v, want %v", i, value, want)
		}
		if delay := answers[i].Head().TimeNs - got.TimeNs; delay != 1666667 {
			t.Errorf("answer %d comes after %d ns", i, delay)
		}
	}
}

func TestEqualSymbolsKeepTheirHeadroom(t *testing.T) {
	samples := through(t, []graph.Frame{packetOf(44 * 200)}, block(t, "ofdm_tx"))[0].(*stream.Samples).Items
	var energy, peak float64
	for _, x := range samples {
		re, im := math.Abs(float64(real(x))), math.Abs(float64(imag(x)))
		energy, peak = energy+re*re+im*im, max(peak, re, im)
	}
	if db := toDB(energy / float64(len(samples))); math.Abs(db+12) > 0.2 || peak >= 1 {
		t.Errorf("the mean power is %.2f dB and the peak %.2f", db, peak)
	}
	if tail := samples[len(samples)-32:]; slices.ContainsFunc(tail, func(x complex64) bool { return x != 0 }) {
		t.Errorf("the burst ends in %v", tail)
	}
}

func TestWildSymbolsStayWithinFullScale(t *testing.T) {
	in := packetOf(200)
	in.Items[3], in.Items[90], in.Items[150] = complex(float32(math.NaN()), 0), 1e30, 1e4
	for i, x := range through(t, []graph.Frame{in}, block(t, "ofdm_tx"))[0].(*stream.Samples).Items {
		if inside := math.Abs(float64(real(x))) <= 1 && math.Abs(float64(imag(x))) <= 1; !inside {
			t.Fatalf("sample %d is %v", i, x)
		}
	}
}

func TestGapLosesOnlyTheBurstItTouches(t *testing.T) {
	whole := fiveBursts(t)
	want := receive(t, whole)
	// The first gap is one sample in the middle of slot 1. The second lies between two bursts.
	got := through(t, []graph.Frame{part(whole, 0, slot+3000), part(whole, slot+3001, 3*slot+200), part(whole, 3*slot+290, whole.Length)}, block(t, "ofdm_rx"))
	if slots := slotsOf(got); !slices.Equal(slots, []int64{0, 2, 3, 4}) {
		t.Fatalf("heard slots %v", slots)
	}
	for _, o := range got {
		if have, want := o.Head().TimeNs, want[o.Head().Slot].Head().TimeNs; have != want {
			t.Errorf("slot %d began at %d ns, want %d", o.Head().Slot, have, want)
		}
	}
}

func TestSlotsWithoutABurstAreSilent(t *testing.T) {
	whole := fiveBursts(t)
	// Slots 0, 2 and 4 are lost, the last in silence that goes on until slot 7 is due.
	clear(whole.Items[4*slot:])
	quiet := part(whole, 4*slot, 5*slot)
	frames := []graph.Frame{part(whole, slot-500, 2*slot+3000), part(whole, 3*slot, 5*slot)}
	for range 2 {
		next := part(quiet, 0, slot)
		next.TimeNs = frames[len(frames)-1].Head().TimeNs + int64(frames[len(frames)-1].Head().Length)*1000
		frames = append(frames, next)
	}
	rx := block(t, "ofdm_rx", params{"slot_samples": slot, "trial_slots": 3})
	var got []string
	for _, frame := range through(t, frames, rx) {
		got = append(got, fmt.Sprint(frame.Head().Slot, frame.Head().Length > 0, frame.Head().MidTrial))
	}
	if want := []string{"1 true true", "2 false false", "3 true true", "4 false true", "5 false false"}; len(got) > 6 || !slices.Equal(got[:5], want) {
		t.Errorf("got %q", got)
	}
	if counts := rx.(graph.Reporter).Counts(); counts[0].Value != 2 || counts[1].Value != 1 || math.Abs(float64(counts[3].Value-24000)) > 10 {
		t.Errorf("got %v", counts)
	}
}

func TestBadSamplesDoNoLastingHarm(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, bad := range []complex64{complex(nan, 0), complex(1, inf), 3e38, 9e8, 1e3, 1e-40} {
		for _, spoilt := range [][2]int{{400, 401}, {200, 1500}, {1200, 2000}, {2800, 3900}} {
			heard := fiveBursts(t)
			rows.Fill(heard.Items[slot:][spoilt[0]:spoilt[1]], bad)
			got := receive(t, heard)
			if slots := slices.DeleteFunc(slotsOf(got), func(s int64) bool { return s == 1 }); !slices.Equal(slots, []int64{0, 2, 3, 4}) {
				t.Fatalf("with %v in %v: heard slots %v", bad, spoilt, slots)
			}
			for _, frame := range got {
				o := frame.(*stream.Observation)
				if total := cmplx.Abs(complex128(o.Senders[0].Gain.Values[0])) + float64(o.Noise); math.IsNaN(total) || math.IsInf(total, 0) {
					t.Errorf("with %v in %v: slot %d is not finite", bad, spoilt, o.Slot)
				}
				if hz := number(t, o, ofdm.CarrierOffsetTag); o.Slot != 1 && math.Abs(hz-24000) > 10 {
					t.Errorf("with %v in %v: the offset in slot %d is %g Hz", bad, spoilt, o.Slot, hz)
				}
			}
		}
	}
}

func TestLevelAndDCOffsetDoNotMatter(t *testing.T) {
	sent := packets(51, 5, packetBits)
	for _, c := range []struct{ scale, dc complex64 }{{1e-7, 0}, {32768, 0}, {1, 0.1 - 0.05i}} {
		heard := fiveBursts(t)
		for i := range heard.Items {
			heard.Items[i] = heard.Items[i]*c.scale + c.dc
		}
		if ber := bitErrorRate(sent, through(t, receive(t, heard), block(t, "demodulator"))); ber != 0 {
			t.Errorf("scaled by %v, with a DC offset of %v: the BER is %g", c.scale, c.dc, ber)
		}
	}
}

func TestMeanOffsetIsSteadierAndFollowsARetune(t *testing.T) {
	const count = 60
	bursts := sourceBursts(t, packets(54, count, packetBits))
	heard := air{seed: 55, samples: (count + 1) * slot, snrDB: 0}.hear(path{bursts: bursts[:50], fromPPM: 1}, path{bursts: bursts[50:], fromPPM: 1.2})
	var single, mean float64
	for _, o := range receive(t, heard) {
		want := map[bool]float64{true: 2400, false: 2880}[o.Head().Slot < 50]
		single += math.Pow(number(t, o, "sender1_offset_hz")-want, 2) / count
		mean += math.Pow(number(t, o, ofdm.CarrierOffsetTag)-want, 2) / count
	}
	t.Logf("%.1f Hz from one burst, %.1f Hz averaged", math.Sqrt(single), math.Sqrt(mean))
	if single == 0 || single > 12*12 || mean > single/2 {
		t.Errorf("the offset errs by %.1f Hz from one burst and %.1f Hz averaged", math.Sqrt(single), math.Sqrt(mean))
	}
}

func TestMistakesAreExplained(t *testing.T) {
	reporting := packetOf(10)
	reporting.Report.SNR.Resize(reporting.Shape, 1, 0)
	wide := packetOf(10)
	wide.Report.Mix.Resize(wide.Shape, 5, 0)
	var tooSlow []graph.Frame
	for i := range int64(1100) {
		frame := packetOf(10)
		frame.TimeNs, frame.HasTime = i*20000, true
		tooSlow = append(tooSlow, frame)
	}
	one := func(frame graph.Frame) []graph.Frame { return []graph.Frame{frame} }
	for _, c := range []struct {
		block string
		set   params
		in    []graph.Frame
		want  string
	}{
		{"ofdm_tx", params{"fft_size": 100}, nil, "not a power of two"},
		{"ofdm_rx", params{"prefix_samples": 33}, nil, "use at most 32"},
		{"ofdm_tx", params{"sender": 5}, nil, "raise max_senders"},
		{"ofdm_rx", params{"senders": []int{1, 6}}, nil, "no sender 6"},
		{"ofdm_rx", params{"senders": []int{}}, nil, "is empty"},
		{"ofdm_rx", params{"senders": []int{2, 2}}, nil, "twice"},
		{"ofdm_rx", params{"reference": 2}, nil, "not among senders"},
		{"ofdm_tx", params{"slot_samples": 9000, "turnaround_samples": 9000}, nil, "cannot be used with"},
		{"ofdm_tx", params{"slot_samples": 1000}, one(packetOf(10)), "lasts 3008 samples"},
		{"ofdm_tx", params{"turnaround_samples": 1000}, one(packetOf(10)), "lasts 3008 samples"},
		{"ofdm_tx", params{"turnaround_samples": 9000}, one(packetOf(10)), "the frame has none"},
		{"ofdm_tx", params{"soundings": 1}, one(reporting), "set soundings to 2"},
		{"ofdm_tx", nil, one(wide), "5 columns"},
		{"ofdm_tx", nil, one(packetOf(65536)), "shorter packets"},
		{"ofdm_tx", nil, one(symbolFrame(graph.Shape{Lanes: 32, Antennas: 1, Length: 4})), "set lanes to 1"},
		{"ofdm_rx", nil, one(symbolFrame(graph.Shape{Lanes: 1, Antennas: 5, Length: 4})), "at most 4"},
		{"ofdm_tx", nil, one(packetOf(10, graph.Tag{Key: ofdm.CarrierOffsetTag, Value: math.NaN()})), "within half the sample rate"},
		{"ofdm_tx", nil, one(packetOf(10, graph.Tag{Key: source.PayloadEndTag, Value: int64(1 << 21)})), "from 0 to 2097150"},
		{"ofdm_rx", nil, []graph.Frame{packetOf(4), symbolFrame(graph.Shape{Lanes: 1, Antennas: 2, Length: 4})}, "from 1 antennas to 2"},
		{"ofdm_rx", nil, tooSlow, "set rate_hz"},
	} {
		if c.in == nil {
			c.in = one(packetOf(10))
		}
		if _, err := graphtest.RunErr(block(t, c.block, c.set), graphtest.Inputs{"in": c.in}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %v: got the error %v, want one with %q", c.block, c.set, err, c.want)
		}
	}
}
