//go:build cgo

package sdr_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
	"github.com/coopwave/coopwave/internal/testkit/soapytest"
	"github.com/coopwave/coopwave/sdr"
)

func TestMain(m *testing.M) {
	if err := runWithModule(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runWithModule(m *testing.M) error {
	dir, err := os.MkdirTemp("", "coopwave-soapy-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	module, err := soapytest.Build(dir)
	if err == nil {
		err = os.Setenv(soapytest.Variable, module)
	}
	if err == nil {
		m.Run()
	}
	return err
}

// bench is a test radio that is connected to nothing.
type bench struct {
	t      *testing.T
	log    string
	params params
}

// newBench receives a ramp: sample n of channel c is n + cj.
func newBench(t *testing.T, args string) bench {
	log := filepath.Join(t.TempDir(), "log")
	args = strings.Replace(args, "quirks=", "quirks=ramp+", 1)
	if !strings.Contains(args, "quirks=") {
		args += ",quirks=ramp"
	}
	return benchWith(t, log, args)
}

// newAnalogueBench receives noise and signals in place of the ramp.
func newAnalogueBench(t *testing.T, args string) bench {
	return benchWith(t, filepath.Join(t.TempDir(), "log"), args)
}

func benchWith(t *testing.T, log, args string) bench {
	// Only the tests of hangs wait for their patience to end.
	return bench{t, log, params{"device": "driver=coopwave_test,log=" + log + "," + args, "frequency_hz": "915M", "gain_db": 10, "patience_ms": 60000}}
}

func (b bench) receive(p params) (graph.Block, []*stream.Samples, error) {
	source, heard := block(b.t, "radio_source", b.params, p), &collector{samples: 6000}
	err := runChain(b.t, source, heard)
	return source, heard.frames, err
}

func (b bench) transmit(p params, frames ...graph.Frame) (graph.Block, error) {
	sink := block(b.t, "radio_sink", b.params, p)
	_, err := graphtest.RunErr(sink, graphtest.Inputs{"in": frames})
	return sink, err
}

func (b bench) lines() []string {
	text, err := os.ReadFile(b.log)
	if err != nil {
		b.t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

// sent is a burst as the driver got it. Its time is -1 if it had none.
type sent struct {
	timeNs  int64
	samples []float64
}

func (b bench) bursts() (bursts []sent) {
	open := false
	for _, line := range b.lines() {
		fields := strings.Fields(line)
		if fields[0] != "write" {
			continue
		}
		timeNs, _ := strconv.ParseInt(fields[1], 10, 64)
		if !open {
			bursts = append(bursts, sent{timeNs: timeNs})
		}
		last := &bursts[len(bursts)-1]
		want := last.timeNs
		if want != -1 {
			want += 1000 * int64(len(last.samples))
		}
		if timeNs != want {
			b.t.Errorf("a piece of a burst has the time %d, want %d", timeNs, want)
		}
		for _, field := range fields[3:] {
			x, _ := strconv.ParseFloat(field, 64)
			last.samples = append(last.samples, x)
		}
		open = fields[2] == "0"
	}
	if open {
		b.t.Error("the last burst has no end")
	}
	return bursts
}

func (s sent) holds(timeNs int64, ramp, zeros int) bool {
	want := make([]float64, ramp+zeros)
	for i := range ramp {
		want[i] = float64(i%1000+1) / 1000
	}
	return s.timeNs == timeNs && slices.Equal(s.samples, want)
}

func TestFindListsTheTestRadio(t *testing.T) {
	found, err := sdr.Find(t.Context(), sdr.Args{"driver": "coopwave_test"})
	if err != nil || len(found) != 1 || found[0]["label"] != "Test radio" || found[0]["driver"] != "coopwave_test" {
		t.Errorf("got %v, %v", found, err)
	}
}

func TestEverySampleKeepsItsTime(t *testing.T) {
	for quirks, lost := range map[string]int64{"": 0, "short+timeouts": 0, "overflow": 700, "silent_overflow+short": 700, "no_clock": 0} {
		source, frames, err := newBench(t, "quirks="+quirks).receive(params{"delay_ns": 500})
		if err != nil {
			t.Fatal(err)
		}
		tagged := 0
		for _, frame := range frames {
			if want := int64(real(frame.Items[0]))*1000 - 500; frame.TimeNs != want || !frame.HasTime {
				t.Errorf("%s: a frame has the time %d, want %d", quirks, frame.TimeNs, want)
			}
			if hz, _ := frame.Tag("rx_freq"); hz == 915e6 {
				tagged++
			}
		}
		if gaps := min(1, lost); countOf(source, "overflows") != gaps || countOf(source, "lost_samples") != lost || tagged != 1+int(gaps) {
			t.Errorf("%s: got %v and %d tags", quirks, source.(graph.Reporter).Counts(), tagged)
		}
	}
}

func TestOverflowWithoutAClockStillLeavesAGap(t *testing.T) {
	for _, args := range []string{"quirks=overflow+no_clock", "key=RTLSDR,quirks=overflow+made_up_time"} {
		source, frames, err := newBench(t, args).receive(nil)
		if err != nil {
			t.Fatal(err)
		}
		for i := 1; i < len(frames); i++ {
			if jumps := frames[i].TimeNs-frames[i-1].TimeNs > 1e6; jumps != (i == 3) || frames[i].TimeNs <= frames[i-1].TimeNs {
				t.Errorf("%s: frame %d is at %d ns, after one at %d", args, i, frames[i].TimeNs, frames[i-1].TimeNs)
			}
		}
		if got := countOf(source, "overflows"); got != 1 {
			t.Errorf("%s: %d overflows", args, got)
		}
	}
}

func TestSettingsReachTheRadio(t *testing.T) {
	b := newBench(t, "")
	_, frames, err := b.receive(params{
		"channels": []int{0, 1}, "gain_db": []int{20, 30}, "antenna": "RX2", "bandwidth_hz": "800k",
		"clock_source": "external", "time_source": "external", "pps": true,
	})
	if err != nil {
		t.Fatal(err)
	}
	if first := frames[0]; first.Antennas != 2 || first.Antenna(1)[5] != 5+1i || first.TimeNs < 100e6 {
		t.Errorf("the first frame has %s and the time %d", first.Describe(), first.TimeNs)
	}
	for _, want := range []string{"gain 0 20", "gain 1 30", "antenna 1 RX2", "bandwidth 0 800000", "clock_source external", "time_source external", "time 0 PPS", "close", "unmake"} {
		if !slices.Contains(b.lines(), want) {
			t.Errorf("%q is not among %q", want, b.lines())
		}
	}
	if _, frames, err := b.receive(params{"start_ns": 7e9}); err != nil || frames[0].TimeNs != 7e9 {
		t.Errorf("a timed start gives %v", err)
	}
}

func TestWhatTheRadioCannotDoIsAnError(t *testing.T) {
	for want, c := range map[string]struct {
		quirks string
		params params
	}{
		"no such radio":                {"absent", nil},
		"the radio chose 2909090.909":  {"coerced_rate", params{"rate_hz": "3M"}},
		"tuned to 6000000000":          {"", params{"frequency_hz": "24G"}},
		"from 0 to 76":                 {"", params{"gain_db": 90}},
		"no channel 2":                 {"", params{"channels": 2}},
		"it offers TX/RX":              {"", params{"antenna": "RX1"}},
		`no clock_source "gpsdo"`:      {"", params{"clock_source": "gpsdo"}},
		"does not lock":                {"unlocked", params{"clock_source": "external", "patience_ms": 200}},
		"no pulse per second":          {"no_pps", params{"pps": true}},
		"no clock to start at a pulse": {"no_clock", params{"pps": true}},
		"no clock to start by":         {"no_clock", params{"start_ns": 1e9}},
		"start_ns has passed":          {"", params{"start_ns": 10}},
		"the cable is out":             {"broken", nil},
		"the radio is not answering":   {"stall", params{"patience_ms": 1000}},
		"the driver is not answering":  {"hang", params{"patience_ms": 200}},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			_, _, err := newBench(t, "quirks="+c.quirks).receive(c.params)
			wantError(t, err, want)
		})
	}
}

func TestBurstsArriveWholeOnTimeAndEndInZeros(t *testing.T) {
	for _, quirks := range []string{"", "short+timeouts"} {
		b := newBench(t, "quirks="+quirks)
		sink, err := b.transmit(params{"delay_ns": 8000}, burst(2500, 0), burst(0, 5e6), burst(7, 10e6+1))
		if err != nil {
			t.Fatal(err)
		}
		got := b.bursts()
		if len(got) != 3 || !got[0].holds(100e6-8000, 2500, 16) || !got[1].holds(110e6+1-8000, 7, 16) || !got[2].holds(-1, 0, 16) {
			t.Errorf("%s: the driver got %.1000s", quirks, fmt.Sprint(got))
		}
		if median := countOf(sink, "median_margin_us"); countOf(sink, "bursts") != 2 || median < 98000 || median > 100000 {
			t.Errorf("%s: got %v", quirks, sink.(graph.Reporter).Counts())
		}
	}
}

func TestSamplesAreClampedAndAStreamEndsInZeros(t *testing.T) {
	b, frame := newBench(t, "quirks=underflow"), burst(3, 0)
	copy(frame.(*stream.Samples).Items, []complex64{7, complex(float32(math.NaN()), 0), -2})
	sink, err := b.transmit(params{"mode": "stream"}, frame, frame)
	if got := b.bursts(); err != nil || len(got) != 1 || got[0].timeNs != -1 ||
		!slices.Equal(got[0].samples, append([]float64{1, 0, -1, 1, 0, -1}, make([]float64, 16)...)) || countOf(sink, "underflows") != 2 {
		t.Errorf("the driver got %v; %v, %v", got, sink.(graph.Reporter).Counts(), err)
	}
}

func TestLateBurstsAreCounted(t *testing.T) {
	b := newBench(t, "quirks=late")
	// The radio reports the first and the last, and the one between is not even given to it.
	sink, err := b.transmit(nil, burst(5, 0), burst(5, -100e6), burst(5, 1e6))
	if err != nil || countOf(sink, "late_bursts") != 3 || len(b.bursts()) != 3 || countOf(sink, "least_margin_us") >= 0 {
		t.Errorf("got %v, %v", sink.(graph.Reporter).Counts(), err)
	}
}

func TestStatusIsNotPolledWhereThereIsNone(t *testing.T) {
	b := newBench(t, "quirks=no_status")
	_, err := b.transmit(nil, burst(5, 0), burst(5, 1e6))
	if polls := strings.Count(strings.Join(b.lines(), " "), "status"); err != nil || polls != 1 {
		t.Errorf("%d polls, %v", polls, err)
	}
}

func TestTimedBurstsAreRefusedWhereTimeIsIgnored(t *testing.T) {
	for _, args := range []string{"quirks=no_clock", "key=HackRF", "key=PlutoSDR"} {
		b := newBench(t, args)
		_, err := b.transmit(nil, burst(5, 0))
		wantError(t, err, "would ignore the time")
		if len(b.bursts()) > 0 {
			t.Errorf("%s: something was sent", args)
		}
	}
}

func TestBurstsFillTheBlocksOfAHackRF(t *testing.T) {
	b := newBench(t, "key=HackRF,quirks=short")
	_, err := b.transmit(params{"mode": "untimed_bursts"}, burst(1200, 0))
	if got := b.bursts(); err != nil || len(got) != 2 || !got[0].holds(-1, 1200, 800) || !got[1].holds(-1, 0, 1000) {
		t.Errorf("the driver got %d bursts, %v", len(got), err)
	}
}

func TestFailedTransmissionsAreErrors(t *testing.T) {
	b := newBench(t, "key=PlutoSDR,quirks=failed_push")
	_, err := b.transmit(params{"mode": "stream"}, burst(50, 0), burst(50, 0))
	wantError(t, err, "could not pass the samples")
	if !b.bursts()[0].holds(-1, 50, 16) {
		t.Error("the radio was not silenced")
	}
	_, err = newBench(t, "quirks=hang").transmit(params{"patience_ms": 200}, burst(2500, 0))
	wantError(t, err, "may still be transmitting")
	_, err = newBench(t, "quirks=stopped_clock").transmit(params{"patience_ms": 1000}, burst(5, 1e6))
	wantError(t, err, "stands still")
}

func TestRunningRadioIsRetuned(t *testing.T) {
	b, g := newBench(t, ""), &graph.Graph{}
	g.Add("radio", block(t, "radio_source", b.params))
	g.Add("sink", &basic.NullSink{})
	g.Connect("radio", "sink")
	stop, ended := make(chan struct{}), make(chan error, 1)
	ended <- g.Check()
	go func() { ended <- g.Run(t.Context(), graph.RunOptions{Stop: stop}) }()
	tune := func(db float64) error {
		return g.Tune(t.Context(), []graph.Change{{Block: "radio", Param: "gain_db", Value: db}})
	}
	err := errors.Join(<-ended, tune(33))
	wantError(t, tune(90), "from 0 to 76")
	close(stop)
	if err := errors.Join(err, <-ended); err != nil || strings.Count(strings.Join(b.lines(), " "), "gain 0 33") != 2 {
		t.Errorf("%v; the driver got %q", err, b.lines())
	}
}

func TestHalfDuplexRadioIsNoRelay(t *testing.T) {
	b := newBench(t, "quirks=half_duplex")
	wantError(t, runChain(t, block(t, "radio_source", b.params), block(t, "radio_sink", b.params)), "one radio for each direction")
}
