//go:build cgo

package sdr_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// These tests hold the radio blocks against the ways of real drivers, which the test module plays.

// train returns bursts that begin a slot apart, at 1 MS/s.
func train(count, length int, slot int64) (frames []graph.Frame) {
	for i := range int64(count) {
		frames = append(frames, burst(length, i*slot*1000))
	}
	return frames
}

// pieces returns the times of the pieces with a fate, "left" or "discarded", and the sum of their samples that are
// not zero.
func (b bench) pieces(fate string) (timesNs []int64, loud int) {
	for _, line := range b.lines() {
		if fields := strings.Fields(line); fields[0] == fate {
			ns, _ := strconv.ParseInt(fields[1], 10, 64)
			count, _ := strconv.Atoi(fields[2])
			timesNs = append(timesNs, ns)
			loud += count
		}
	}
	return timesNs, loud
}

// wantSent checks that all of a train has left the antenna on time, and that the sink says so.
func (b bench) wantSent(p params, count, length int, slot int64) {
	b.t.Helper()
	sink, err := b.transmit(p, train(count, length, slot)...)
	if err != nil {
		b.t.Fatal(err)
	}
	timesNs, loud := b.pieces("left")
	if loud != count*length || countOf(sink, "sent_bursts") != int64(count) || countOf(sink, "late_bursts") != 0 {
		b.t.Errorf("%d of %d samples left; the sink counts %v", loud, count*length, sink.(graph.Reporter).Counts())
	}
	for i := range int64(count) {
		if due := 100e6 + i*slot*1000; p["mode"] == nil && !slices.Contains(timesNs, due) {
			b.t.Errorf("no burst left at %d ns, but at %v", due, timesNs)
		}
	}
}

func (b bench) wantLines(lines ...string) {
	b.t.Helper()
	for _, want := range lines {
		if !slices.Contains(b.lines(), want) {
			b.t.Errorf("%q is not among %.2000q", want, b.lines())
		}
	}
}

func (b bench) mentions(text string) bool {
	return strings.Contains(strings.Join(b.lines(), "\n"), text)
}

func TestSourceRunsOnAClockThatNeedsTheReceiver(t *testing.T) {
	t.Parallel()
	newBench(t, "idle_reads=1,quirks=clock_needs_rx").wantSent(nil, 5, 900, 2000)
}

func TestClockThatCountsAtTheReceiveRateIsRight(t *testing.T) {
	t.Parallel()
	newBench(t, "quirks=cached_rx_rate").wantSent(nil, 20, 900, 3000)
}

func TestClockThatCannotBeSetIsReadFromWhereItStood(t *testing.T) {
	t.Parallel()
	b := newBench(t, "quirks=fixed_clock")
	sink, err := b.transmit(nil, train(2, 900, 2000)...)
	if timesNs, _ := b.pieces("left"); err != nil || len(timesNs) != 2 || timesNs[0] < 5.1e9 || countOf(sink, "sent_bursts") != 2 {
		t.Errorf("bursts left at %v; %v", timesNs, err)
	}
	if _, frames, err := b.receive(nil); err != nil || frames[0].TimeNs != 0 {
		t.Errorf("the first frame is not at 0; %v", err)
	}
}

func TestClockIsMeasuredBeforeBurstsRelyOnIt(t *testing.T) {
	t.Parallel()
	for quirk, want := range map[string]string{
		"slow_stamps":   "advance 0.25 times as fast",
		"made_up_time":  "do not advance",
		"offset_clock":  "clock read 15.0",
		"stopped_clock": "stands still",
	} {
		b := newBench(t, "quirks="+quirk)
		_, err := b.transmit(nil, burst(5, 0))
		wantError(t, err, want)
		if len(b.bursts()) > 0 {
			t.Errorf("%s: something was sent", quirk)
		}
	}
}

func TestTwoChannelsWithoutTimestamps(t *testing.T) {
	t.Parallel()
	b, two := newBench(t, "key=bladeRF,quirks=untimed_mimo"), params{"channels": []int{0, 1}}
	frame := &stream.Samples{}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: 2, Length: 10})
	frame.HasTime = true
	_, err := b.transmit(two, frame)
	wantError(t, err, "use one channel")
	source, frames, err := b.receive(two)
	if err != nil || countOf(source, "overflows") != 0 || frames[5].TimeNs != 5e6 {
		t.Errorf("got %v, %v", source.(graph.Reporter).Counts(), err)
	}
	b.wantSent(nil, 2, 900, 3000)
}

func TestCloseBurstsAreJoinedOnARadioThatPads(t *testing.T) {
	t.Parallel()
	// These are the bursts and the slot of live_link.
	const length, slot = 6688, 6816
	newBench(t, "key=bladeRF,block=4096,quirks=pads_bursts").wantSent(nil, 8, length, slot)
	newBench(t, "block=4096,quirks=pads_bursts").wantSent(params{"block_samples": 4096}, 8, length, slot)

	sink, err := newBench(t, "block=4096,quirks=pads_bursts").transmit(nil, train(8, length, slot)...)
	if err != nil || countOf(sink, "late_bursts") != 4 || countOf(sink, "sent_bursts") != 4 {
		t.Errorf("without joining, every second burst should be refused; got %v, %v", sink.(graph.Reporter).Counts(), err)
	}

	b := newBench(t, "key=bladeRF,quirks=pads_bursts")
	b.wantSent(nil, 3, 500, 2000)
	if got := len(b.bursts()); got != 3+1 {
		t.Errorf("3 distant bursts and the closing zeros went as %d", got)
	}
}

func TestPiecesOfABurstRoundToAdjacentSamples(t *testing.T) {
	t.Parallel()
	// At this rate a sample is no whole number of nanoseconds, and the burst begins midway between two.
	b := newBench(t, "quirks=pads_bursts")
	sink, err := b.transmit(params{"rate_hz": 2.4e6}, burst(9000, 625))
	if _, loud := b.pieces("left"); err != nil || loud != 9000 {
		t.Errorf("%d samples left; %v, %v", loud, sink.(graph.Reporter).Counts(), err)
	}
}

func TestLateBurstNeverLeavesOutOfPlace(t *testing.T) {
	t.Parallel()
	// The sink reads 2 ms on the clock, and so sees a margin of 1 ms. The radio needs 2.5 ms.
	late := burst(4000, -97e6)
	for quirks, want := range map[string][]int64{
		"drops_late_packets":            {5e6, 6e6},
		"drops_late_packets+has_policy": nil,
	} {
		b := newBench(t, "latency_ns=2500000,quirks="+quirks)
		sink, err := b.transmit(nil, late)
		if timesNs, _ := b.pieces("left"); err != nil || !slices.Equal(timesNs, want) {
			t.Errorf("%s: pieces left at %v, want %v; %v", quirks, timesNs, want, err)
		}
		if countOf(sink, "late_bursts") != 1 || countOf(sink, "sent_bursts") != 0 {
			t.Errorf("%s: got %v", quirks, sink.(graph.Reporter).Counts())
		}
	}
	// After an underflow, that policy would silence a continuous stream for good.
	b := newBench(t, "quirks=has_policy")
	if _, err := b.transmit(params{"mode": "stream"}, late); err != nil || b.mentions("underflow_policy") {
		t.Errorf("a stream got the policy; %v", err)
	}
}

func TestRateThatIsReadBackInWholeHertzIsAccepted(t *testing.T) {
	t.Parallel()
	if _, _, err := newBench(t, "key=PlutoSDR,quirks=whole_hertz").receive(params{"rate_hz": 2.4e6}); err != nil {
		t.Error(err)
	}
	_, _, err := newBench(t, "quirks=coerced_rate+whole_hertz").receive(params{"rate_hz": 1e6 + 1})
	wantError(t, err, "the radio chose 999999")
}

func TestRadioWithOneRateRefusesTwo(t *testing.T) {
	t.Parallel()
	b := newBench(t, "quirks=one_rate")
	wantError(t, runChain(t, block(t, "radio_source", b.params), block(t, "radio_sink", b.params, params{"rate_hz": 2e6})), "same rate_hz")
}

func TestQueuedBurstsLeaveBeforeTheRadioIsClosed(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"untimed_bursts", "stream"} {
		b := newBench(t, "key=HackRF,block=16384,quirks=discards_queue")
		sink, err := b.transmit(params{"mode": mode, "rate_hz": 250e3}, train(48, 1000, 4400)...)
		_, discarded := b.pieces("discarded")
		if _, left := b.pieces("left"); err != nil || left != 48_000 || discarded != 0 {
			t.Errorf("%s: %d samples left, and %d were discarded; %v", mode, left, discarded, err)
		}
		if sent := countOf(sink, "sent_bursts"); sent != countOf(sink, "bursts") {
			t.Errorf("%s: got %v", mode, sink.(graph.Reporter).Counts())
		}
	}
}

func TestBadPacketsAreAGapAndTheRunGoesOn(t *testing.T) {
	t.Parallel()
	source, frames, err := newBench(t, "quirks=bad_packets").receive(nil)
	if err != nil || frames[3].TimeNs != 3700e3 {
		t.Fatalf("got %d frames, %v", len(frames), err)
	}
	for name, want := range map[string]int64{"bad_packets": 2, "overflows": 0, "lost_samples": 700} {
		if got := countOf(source, name); got != want {
			t.Errorf("%s is %d, want %d", name, got, want)
		}
	}
}

func TestLOIsTunedAwayWhereThatWorks(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		quirks   string
		params   params
		offsetHz int
	}{
		{"", nil, 750_000},
		{"", params{"lo_offset_hz": "-2M"}, -2_000_000},
		{"", params{"lo_offset_hz": 0}, 0},
		{"", params{"bandwidth_hz": "1M"}, 0},
		{"no_mixer", nil, 0},
		{"ignores_offset", nil, 0},
	} {
		b := newAnalogueBench(t, "quirks="+c.quirks)
		_, frames, err := b.receive(c.params)
		if err != nil {
			t.Fatal(err)
		}
		b.wantLines(fmt.Sprint("lo rx ", 915_000_000+c.offsetHz))
		if hz, _ := frames[0].Tag("rx_freq"); hz != 915e6 || hasDC(frames[0]) != (c.offsetHz == 0) {
			t.Errorf("%+v: tuned to %v, with DC %v", c, hz, hasDC(frames[0]))
		}
		if widened := b.mentions("bandwidth 0 2500000") || b.mentions("bandwidth 0 5000000"); widened != (c.offsetHz != 0) {
			t.Errorf("%+v: the driver got %q", c, b.lines())
		}
	}
	b := newBench(t, "")
	b.wantSent(nil, 1, 10, 0)
	b.wantLines("lo tx 915750000")
}

func hasDC(frame *stream.Samples) bool {
	var sum complex64
	for _, x := range frame.Items {
		sum += x
	}
	return real(sum)/float32(frame.Length) > 0.01
}

func TestDriverOptionsArePassedOn(t *testing.T) {
	t.Parallel()
	b := newBench(t, "")
	if _, _, err := b.receive(params{"tune_args": "mode_n=integer", "stream_args": "buffers=64, +latency=0", "settings": "biastee=true"}); err != nil {
		t.Fatal(err)
	}
	b.wantLines("tune_arg mode_n integer", "stream_arg buffers 64", "stream_arg latency 0", "setting biastee true")
}

func TestOptionsThatWouldDoNothingAreErrors(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct {
		quirks string
		params params
	}{
		`no "bufers" for stream_args; it offers buffers`:                     {"", params{"stream_args": "bufers=64"}},
		`no "mode" for tune_args`:                                            {"", params{"tune_args": "mode=integer"}},
		`no "bias" for settings`:                                             {"", params{"settings": "bias=1"}},
		`settings: "biastee" is not of the form`:                             {"", params{"settings": "biastee"}},
		"digital mixer reaches 0 Hz":                                         {"no_mixer", params{"lo_offset_hz": "1M"}},
		"the radio chose 0; set lo_offset_hz to 0":                           {"ignores_offset", params{"lo_offset_hz": "1M"}},
		"raise bandwidth_hz":                                                 {"", params{"lo_offset_hz": "1M", "bandwidth_hz": "1M"}},
		"cannot begin at start_ns":                                           {"", params{"auto_gain": true, "start_ns": 1e9}},
		`"lime" is not installed (SoapySDR has coopwave_test, coopwave_uhd)`: {"", params{"device": "driver=lime"}},
	} {
		_, _, err := newBench(t, "quirks="+c.quirks).receive(c.params)
		wantError(t, err, want)
	}
}

func TestGainIsChosenAtStartUp(t *testing.T) {
	t.Parallel()
	// The module's noise is at -90 dBFS plus the gain. A station's peaks are at its level plus the gain.
	for args, wantDB := range map[string]int64{"": 42, "signal_db=-70": 42, "signal_db=-30": 18, "signal_db=-14,quirks=no_clock": 2, "quirks=dead": 76} {
		source, _, err := newAnalogueBench(t, args).receive(params{"auto_gain": true, "gain_db": []int{}})
		if got := countOf(source, "auto_gain_db"); err != nil || got > wantDB || got < wantDB-2 || countOf(source, "clipped_samples") != 0 {
			t.Errorf("%s: want %d dB; got %v, %v", args, wantDB, source.(graph.Reporter).Counts(), err)
		}
	}
}

func TestClippingIsCounted(t *testing.T) {
	t.Parallel()
	// At 10 dB over full scale every sample of the station clips. It is on for 4096 and then off for as many, and the
	// source may have read ahead into its second turn.
	source, frames, err := newAnalogueBench(t, "signal_db=0").receive(nil)
	received := countOf(source, "received_samples")
	want := received/8192*4096 + min(received%8192, 4096)
	if got := countOf(source, "clipped_samples"); err != nil || len(frames) != 6 || got != want {
		t.Errorf("%d samples clipped, %v", got, err)
	}
	frame := burst(4, 0)
	copy(frame.(*stream.Samples).Items, []complex64{1, -1.5, 2i, -1i})
	if sink, err := newBench(t, "").transmit(nil, frame); err != nil || countOf(sink, "clipped_samples") != 2 {
		t.Errorf("got %v, %v", sink.(graph.Reporter).Counts(), err)
	}
}
