package sdr_test

import (
	"math/cmplx"
	"sync"
	"testing"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/sdr"
)

// These mistakes are found before any radio is opened.
func TestBadParametersAreRefused(t *testing.T) {
	for want, p := range map[string]params{
		"frequency_hz: must be given": {"gain_db": 10},
		"gain_db: must be given":      {"frequency_hz": "915M"},
		"names no driver":             {"device": "serial=1"},
		"not of the form":             {"device": "uhd"},
		"which node":                  {"device": "driver=air"},
		`not "port"`:                  {"device": "driver=air,node=a,port=1"},
		"is no endpoint":              {"device": "driver=air,node=a,endpoint=here"},
		"different channels":          {"channels": []int{1, 1}},
		"2 values for 1 channels":     {"gain_db": []int{1, 2}},
	} {
		wantError(t, block(t, "radio_sink", params{"device": "driver=coopwave_test"}, p).(graph.Checker).Check(), want)
	}
}

// echo answers each loud sample after a turnaround, and takes its time about it.
type echo struct {
	In           graph.In[*stream.Samples]  `port:"in"`
	Out          graph.Out[*stream.Samples] `port:"out"`
	turnaroundNs int64
}

func (e *echo) Work() error {
	in := e.In.Frame()
	for i, x := range in.Items {
		if cmplx.Abs(complex128(x)) > 0.4 {
			time.Sleep(5 * time.Millisecond)
			out := e.Out.Next(in, in.WithLength(1))
			out.Items[0], out.TimeNs = 0.5, in.TimeNs+int64(i)*1000+e.turnaroundNs
		}
	}
	return nil
}

func TestRelayOnTheAirIsJudgedByDeviceTimeAlone(t *testing.T) {
	link := func(from, to string) air.Link { return air.Link{From: from, To: to, Profile: "flat", DelayNs: 3000} }
	endpoint, withdraw := air.New(air.Config{
		Settings: air.Settings{RateHz: 1e6, SNRDB: 100, Occupancy: 1, ConverterBits: 16}, EndWhenQuiet: true,
		Nodes: []air.Node{{Name: "source"}, {Name: "relay"}, {Name: "sink"}}, Links: []air.Link{link("source", "relay"), link("relay", "sink")},
	}).Offer()
	defer withdraw()
	on := func(node string) params { return params{"device": sdr.AirDevice(node, endpoint)} }
	// The relay hears these 7, 50 and 97 samples before its frame ends. The first answer is in time, the second
	// after the frame but too soon for the radio, and the third within the frame.
	var pulses []graph.Frame
	for _, sample := range []int64{1090, 2047, 3000} {
		pulses = append(pulses, burst(1, sample*1000))
		pulses[len(pulses)-1].(*stream.Samples).Items[0] = 0.5
	}
	source, relay, heard := block(t, "radio_sink", on("source")), block(t, "radio_sink", on("relay")), &collector{samples: 1 << 30}
	var nodes sync.WaitGroup
	for _, chain := range [][]graph.Block{
		{block(t, "radio_source", on("relay"), params{"frame_items": 100}), &echo{turnaroundNs: 60000}, relay},
		{block(t, "radio_source", on("sink"), params{"delay_ns": 2000}), heard},
	} {
		nodes.Go(func() {
			if err := runChain(t, chain...); err != nil {
				t.Error(err)
			}
		})
	}
	graphtest.Run(t, source, graphtest.Inputs{"in": pulses})
	nodes.Wait()
	var times []int64
	for _, frame := range heard.frames {
		for i, x := range frame.Items {
			if cmplx.Abs(complex128(x)) > 0.4 {
				times = append(times, frame.TimeNs/1000+int64(i))
			}
		}
	}
	if len(times) != 1 || times[0] != 1090+3+60+3-2 {
		t.Errorf("answers came at %v µs", times)
	}
	for name, want := range map[string]int64{"bursts": 3, "late_bursts": 2, "median_margin_us": 10, "least_margin_us": -37} {
		if got := countOf(relay, name); got != want {
			t.Errorf("%s is %d, want %d", name, got, want)
		}
	}
}
