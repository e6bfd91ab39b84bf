package basic_test

import (
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	_ "github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestAddJoinsStreamsOfAnyFraming(t *testing.T) {
	frame := func(items ...complex64) graph.Frame {
		f := &stream.Samples{}
		f.Resize(frametest.Shape(1, len(items)))
		copy(f.Items, items)
		if len(items) == 3 {
			f.Tags = []graph.Tag{{Position: 2, Key: "third"}}
		}
		return f
	}
	var got [][]complex64
	out := graphtest.Run(t, frametest.Block(t, "add", nil), graphtest.Inputs{
		"in#1": {frame(1, 2, 3), frame(4), frame()},
		"in#2": {frame(10i), frame(20i, 30i), frame(40i), frame(50i)},
	})["out"]
	for _, f := range out {
		got = append(got, f.(*stream.Samples).Items)
	}
	if !reflect.DeepEqual(got, [][]complex64{{1 + 10i}, {2 + 20i, 3 + 30i}, {4 + 40i}, {50i}}) || !slices.Equal(out[1].Head().Tags, []graph.Tag{{Position: 1, Key: "third"}}) {
		t.Errorf("got %v, with the tags %v", got, out[1].Head().Tags)
	}
	frametest.Refuses(t, "equal lanes", "add", nil, frametest.In(frame(1), frametest.New(1).Samples(frametest.Shape(2, 1))))
}

func TestThrottleKeepsItsRateUntilTheRunStops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		frames := slices.Repeat([]graph.Frame{frametest.New(1).Bits(frametest.Shape(2, 50))}, 30)
		frametest.PassAll[*stream.Bits](t, "throttle", frametest.Params{"rate_hz": "1k"}, frames)
		if took := time.Since(began); took != 3*time.Second {
			t.Errorf("3000 items took %v", took)
		}

		var g graph.Graph
		g.Add("zeros", frametest.Block(t, "null_source", nil))
		g.Add("throttle", frametest.Block(t, "throttle", frametest.Params{"rate_hz": 1}))
		g.Connect("zeros", "throttle")
		stop := make(chan struct{})
		time.AfterFunc(time.Second, func() { close(stop) })
		if err := g.Run(t.Context(), graph.RunOptions{Stop: stop}); err != nil || time.Since(began) != 4*time.Second {
			t.Errorf("the run ended after %v: %v", time.Since(began), err)
		}
	})
}

func TestSamplesBecomeAnObservationAndBack(t *testing.T) {
	in := frametest.New(1).Samples(graph.Shape{Lanes: 2, Antennas: 2, Length: 5})
	o := frametest.Pass[*stream.Observation](t, "samples_to_observation", frametest.Params{"gain": []complex128{2, 2i}, "snr_db": 10}, in)
	if gain := o.Senders[0].Gain.At(1, 4, 1); gain != 2i || o.Noise != 0.4 {
		t.Errorf("the gain is %v, and the noise %v", gain, o.Noise)
	}
	if back := frametest.Pass[*stream.Samples](t, "observation_to_samples", nil, o); !slices.Equal(back.Items, in.Items) {
		t.Error("the samples changed")
	}
	frametest.Refuses(t, "has 3 values", "samples_to_observation", frametest.Params{"gain": []complex128{1, 1, 1}}, frametest.In(in))
	frametest.Refuses(t, "gain of 0", "samples_to_observation", frametest.Params{"gain": 0}, frametest.In(in))
}

func TestStreamBlockDuties(t *testing.T) {
	maker, shape := frametest.New(1), graph.Shape{Lanes: 3, Antennas: 2, Length: 40}
	with := func(frames ...graph.Frame) graphtest.Case {
		return graphtest.Case{Inputs: frametest.In(frames...), Stream: true, Lanes: true}
	}
	frametest.Check(t, "add", nil, with(maker.Samples(shape), maker.Samples(shape)))
	frametest.Check(t, "throttle", frametest.Params{"rate_hz": "1G"}, with(maker.Samples(shape)))
	frametest.Check(t, "samples_to_observation", nil, with(maker.Samples(shape)))
	frametest.Check(t, "observation_to_samples", nil, with(maker.Observation(shape, 1, 0, 1)))
}
