package graph_test

import (
	"errors"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

// diamond joins a stream with what has become of it on a detour.
func diamond(detour graph.Block, out *tb.Record) *graph.Graph {
	return build(named{"count", &tb.Count{Frames: 100}, "detour", detour, "join", &tb.Split{}, "out", out},
		chain("count", "detour", "join"), chain("count", "join.extra"), chain("join.plus", "out"))
}

func doubled(n int) []int {
	values := countTo(n)
	for i := range values {
		values[i] *= 2
	}
	return values
}

func TestStallSaysWhoWaitsForWhom(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		out := &tb.Record{}
		g := diamond(&holdBack{frames: 30}, out)
		err := g.Run(t.Context(), options)
		stall, ok := errors.AsType[*graph.StallError](err)
		if !ok {
			t.Fatalf("got %v", err)
		}
		wantSlice(t, slices.Sorted(slices.Values(stall.Waits)),
			"count.out waits for join.extra to read from a full queue of 4 frames",
			"detour.in waits for a frame from count.out",
			"join.in waits for a frame from detour.out")

		// The report's advice works.
		g.QueueFrames = 32
		mustRun(t, g, options)
		wantSlice(t, out.Values, doubled(100)...)
	})
}

func TestLoopThatSwallowsFramesStalls(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		g := build(named{"count", &tb.Count{}, "join", &tb.Digits{}, "swallow", &hookedFilter{}, "delay", &graph.Delay{Slots: 1}, "out", &tb.Record{}},
			chain("count", "join", "swallow", "delay", "join", "out"))
		if stall, ok := errors.AsType[*graph.StallError](g.Run(t.Context(), options)); !ok || len(stall.Waits) != 3 {
			t.Errorf("got %v", stall)
		}
	})
}

func TestQueuesGrowAroundALagger(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		out := &tb.Record{}
		mustRun(t, diamond(&lagger{holdBack{frames: 30}}, out), options)
		wantSlice(t, out.Values, doubled(100)...)
	})
}

func TestQueuesGrowWhereALaggerFeedsALoop(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		out := &tb.Record{}
		mustRun(t, build(named{"count", &tb.Count{Frames: 100}, "lag", &lagger{holdBack{frames: 30}},
			"early", &tb.Digits{}, "late", &tb.Digits{}, "delay", &graph.Delay{Slots: 1}, "out", out},
			chain("count", "early", "late", "delay", "early"), chain("count", "lag", "late", "out")), options)
		if len(out.Values) != 100 {
			t.Errorf("got %d frames, want 100", len(out.Values))
		}
	})
}

func TestSlowBlockIsNoStall(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		// Time is simulated, so the search for stalls runs many times during each call.
		synctest.Test(t, func(t *testing.T) {
			slow, out := &hookedFilter{}, &tb.Record{}
			slow.work = func() error {
				time.Sleep(time.Second)
				slow.Out.Forward(slow.In.Frame())
				return nil
			}
			mustRun(t, diamond(slow, out), options)
			wantSlice(t, out.Values, doubled(100)...)
		})
	})
}

func TestBusyGraphIsNoStall(t *testing.T) {
	sink := &hookedSink{}
	g := build(named{"count", &tb.Count{Frames: 50000}, "join", &tb.Digits{}, "delay", &graph.Delay{Slots: 1}, "sink", sink},
		chain("count", "join", "delay", "join", "sink"), chain("count", "join"))
	g.QueueFrames = 1
	started, result := make(chan struct{}), make(chan error, 1)
	sink.start = func(*graph.Env) error { close(started); return nil }
	go func() { result <- g.Run(t.Context(), graph.RunOptions{}) }()
	<-started
	for len(result) == 0 {
		if err := g.FindStall(); err != nil {
			t.Error(err)
			break
		}
		runtime.Gosched()
	}
	if err := <-result; err != nil {
		t.Error(err)
	}
}
