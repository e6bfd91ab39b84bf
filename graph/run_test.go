package graph_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

func TestFanOutAndForwardShareOneFrame(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		var seen [2][]*tb.Numbers
		var values [2][]int
		sinks := [2]*hookedSink{{}, {}}
		for i, sink := range sinks {
			sink.work = func() error {
				seen[i], values[i] = append(seen[i], sink.In.Frame()), append(values[i], sink.In.Frame().Value())
				return nil
			}
		}
		mustRun(t, build(named{"count", &tb.Count{Frames: 500}, "head", &tb.Head{Frames: 1000}, "a", sinks[0], "b", sinks[1]},
			chain("count", "a"), chain("count", "head", "b")), options)
		wantSlice(t, seen[0], seen[1]...)
		wantSlice(t, values[0], countTo(500)...)
		wantSlice(t, values[1], countTo(500)...)
	})
}

func countTo(n int) []int {
	values := make([]int, n)
	for i := range values {
		values[i] = i
	}
	return values
}

// merge joins two ascending streams, which it must read at different rates.
type merge struct {
	First graph.In[*tb.Numbers]  `port:"first"`
	Rest  graph.Ins[*tb.Numbers] `port:"rest"`
	Out   graph.Out[*tb.Numbers] `port:"out"`
}

func (m *merge) Work() error {
	if m.First.Frame().Value() <= m.Rest.Frame(0).Value() {
		m.Out.Forward(m.First.Frame())
		m.Rest.Keep(0)
	} else {
		m.Out.Forward(m.Rest.Frame(0))
		m.First.Keep()
	}
	return nil
}

func TestKeepReadsInputsAtDifferentRates(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		out := &tb.Record{}
		g := build(named{"a", &tb.Count{First: 1, Frames: 7}, "b", &tb.Count{First: 1}, "triple", &tb.Scale{Factor: 3}, "merge", &merge{}, "out", out},
			chain("a", "merge.first", "out"), chain("b", "triple", "merge.rest"))
		// The first run ends with a frame kept, which the second must not see.
		for range 2 {
			mustRun(t, g, options)
			wantSlice(t, out.Values, 1, 2, 3, 3, 4, 5, 6, 6, 7)
		}
	})
}

func TestOutputsInheritTheStamp(t *testing.T) {
	source, stretch, sink := &hookedSource{}, &hookedFilter{}, &hookedSink{}
	calls := 0
	source.work = func() error {
		frame := source.Out.Next(nil, tb.One.WithLength(4))
		calls++
		if calls == 1 {
			frame.MidTrial, frame.TimeNs, frame.HasTime = true, 77, true
			frame.Tags = append(frame.Tags, graph.Tag{Position: 3, Key: "burst", Value: 5})
		}
		return nil
	}
	stretch.work = func() error {
		stretch.Out.Next(stretch.In.Frame(), tb.One.WithLength(8))
		return nil
	}
	sink.work = func() error {
		stamp := sink.In.Frame().Stamp
		value, tagged := stamp.Tag("burst")
		if first := calls == 1; tagged != first || stamp.MidTrial != first || stamp.HasTime != first || stamp.Slot != int64(calls-1) {
			t.Errorf("frame %d has the stamp %+v", calls, stamp)
		} else if first && (value != 5 || stamp.Tags[0].Position != 6 || stamp.TimeNs != 77) {
			t.Errorf("the first frame has the stamp %+v", stamp)
		}
		if calls == 3 {
			return graph.ErrDone
		}
		return nil
	}
	mustRun(t, build(named{"a", source, "b", stretch, "c", sink}, chain("a", "b", "c")), graph.RunOptions{Serial: true})
}

func TestDelayBeginsWithSilenceAndDrains(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		out := &tb.Record{}
		mustRun(t, build(named{"count", &tb.Count{First: 1, Frames: 3}, "delay", &graph.Delay{Slots: 2}, "out", out},
			chain("count", "delay", "out")), options)
		wantSlice(t, out.Values, 0, 0, 1, 2, 3)
		wantSlice(t, out.Slots, 0, 1, 2, 3, 4)
	})
}

func TestLoopRunsAndDrains(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		out, late := &tb.Record{}, &tb.Record{}
		g := build(named{"count", &tb.Count{First: 1, Frames: 4}, "join", &tb.Digits{}, "delay", &graph.Delay{Slots: 1}, "out", out, "late", late},
			chain("delay", "join", "delay", "late"), chain("count", "join", "out"))
		mustRun(t, g, options)
		wantSlice(t, out.Values, 1, 12, 123, 1234)
		wantSlice(t, late.Values, 0, 1, 12, 123, 1234)
	})
}

func TestEarlyEndStopsOnlyNeedlessSources(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		short, long := &tb.Record{}, &tb.Record{}
		mustRun(t, build(named{"endless", &tb.Count{}, "two", &tb.Head{Frames: 2}, "many", &tb.Head{Frames: 300},
			"short", short, "long", long, "loose", &tb.Scale{}},
			chain("endless", "two", "short"), chain("endless", "many", "long"), chain("endless", "loose")), options)
		wantSlice(t, short.Values, 0, 1)
		wantSlice(t, long.Values, countTo(300)...)
	})
}

func TestGraphWithoutSinksEnds(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		for _, g := range []*graph.Graph{
			build(named{"head", &tb.Head{Frames: 9}, "endless", &tb.Count{}}, chain("endless", "head")),
			build(named{"head", &tb.Head{Frames: 9}, "endless", &tb.Count{}, "join", &tb.Digits{}, "delay", &graph.Delay{Slots: 1}},
				chain("endless", "join", "head", "delay", "join")),
		} {
			mustRun(t, g, options)
			if calls := g.Counters()[0].Calls; calls != 9 {
				t.Errorf("head was called %d times, want 9", calls)
			}
		}
	})
}

func TestUntilNamesTheBlocksThatMatter(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		goal := &tb.Record{}
		g := build(named{"endless", &tb.Count{}, "head", &tb.Head{Frames: 50}, "goal", goal, "tap", &hookedSink{}},
			chain("endless", "head", "goal"), chain("endless", "tap"))
		options.Until = []string{"goal"}
		mustRun(t, g, options)
		wantSlice(t, goal.Values, countTo(50)...)

		options.Until = []string{"gaol"}
		if err := g.Run(t.Context(), options); !errors.As(err, new(graph.Problems)) || !strings.Contains(err.Error(), `did you mean "goal"`) {
			t.Errorf("got %v", err)
		}
	})
}

func TestStopLetsEveryFrameArrive(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		stop := make(chan struct{})
		options.Stop = stop
		trigger, out := &hookedSink{}, &tb.Record{}
		trigger.work = func() error {
			if trigger.In.Frame().Value() == 20 {
				close(stop)
			}
			return nil
		}
		g := build(named{"endless", &tb.Count{}, "trigger", trigger, "lag", &lagger{holdBack{frames: 5}}, "out", out},
			chain("endless", "trigger"), chain("endless", "lag", "out"))
		mustRun(t, g, options)
		wantSlice(t, out.Values, countTo(max(21, int(g.Counters()[0].Calls)))...)

		mustRun(t, g, options)
		wantSlice(t, out.Values)
	})
}

func TestStopWakesAWaitingSource(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		stop := make(chan struct{})
		options.Stop = stop
		source, sink, flushed := &hookedSource{}, &hookedSink{}, false
		source.work = func() error {
			close(stop)
			<-source.env.Context.Done()
			return source.env.Context.Err()
		}
		sink.flush = func() error { flushed = true; return nil }
		mustRun(t, build(named{"source", source, "sink", sink}, chain("source", "sink")), options)
		if !flushed {
			t.Error("the sink was not flushed")
		}
	})
}

func TestCancelReturnsTheCauseWithoutFlushing(t *testing.T) {
	for name, reply := range map[string]error{"nil": nil, "done": graph.ErrDone, "cancelled": context.Canceled} {
		t.Run(name, func(t *testing.T) {
			inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
				cause := errors.New("enough")
				ctx, cancel := context.WithCancelCause(t.Context())
				source, sink, stops := &hookedSource{}, &hookedSink{}, 0
				source.work = func() error {
					cancel(cause)
					<-source.env.Context.Done()
					return reply
				}
				source.flush = func() error { t.Error("flushed after cancelling"); return nil }
				source.stop = func() error { stops++; return nil }
				sink.flush, sink.stop = source.flush, source.stop
				g := build(named{"source", source, "sink", sink}, chain("source", "sink"))
				// The second run is cancelled before it begins, and starts nothing.
				for range 2 {
					if err := g.Run(ctx, options); !errors.Is(err, cause) || stops != 2 {
						t.Errorf("got %v after %d stops", err, stops)
					}
				}
			})
		})
	}
}

func TestFailureNamesTheBlock(t *testing.T) {
	broken := errors.New("broken")
	for how, fail := range map[string]func() error{"error": func() error { return broken }, "panic": func() error { panic("broken") }} {
		for method, failing := range map[string]hooks{
			"Start": {start: func(*graph.Env) error { return fail() }}, "Work": {work: fail}, "Flush": {flush: fail}, "Stop": {stop: fail},
		} {
			t.Run(how+" in "+method, func(t *testing.T) {
				inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
					before, after := &hookedFilter{}, &hookedSink{}
					before.work = func() error { before.Out.Forward(before.In.Frame()); return nil }
					running := 0
					for _, h := range []*hooks{&before.hooks, &after.hooks} {
						h.start = func(*graph.Env) error { running++; return nil }
						h.stop = func() error { <-h.env.Context.Done(); running--; return nil }
					}
					err := build(named{"count", &tb.Count{Frames: 100}, "before", before, "culprit", &hookedFilter{hooks: failing}, "after", after},
						chain("count", "before", "culprit", "after")).Run(t.Context(), options)
					blamed, ok := errors.AsType[*graph.BlockError](err)
					if !ok || blamed.Block != "culprit" || !strings.Contains(err.Error(), "broken") || errors.Is(err, broken) != (how == "error") {
						t.Errorf("got %v", err)
					}
					if running != 0 {
						t.Errorf("%d blocks were started and not stopped", running)
					}
				})
			})
		}
	}
}

func TestGraphRunsAgainAfterFailureAndChange(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		count, out := &tb.Count{Frames: 40}, &tb.Record{}
		flaky, failures := &hookedFilter{}, 1
		flaky.work = func() error {
			flaky.Out.Forward(flaky.In.Frame())
			if flaky.In.Frame().Value() == 20 && failures > 0 {
				failures--
				return errors.New("once")
			}
			return nil
		}
		g := build(named{"count", count, "middle", flaky, "out", out}, chain("count", "middle", "out"))
		if err := g.Run(t.Context(), options); err == nil {
			t.Fatal("the first run did not fail")
		}
		mustRun(t, g, options)
		wantSlice(t, out.Values, countTo(40)...)

		count.Frames = 3
		if err := g.Replace("middle", &tb.Scale{Factor: 5}); err != nil {
			t.Fatal(err)
		}
		mustRun(t, g, options)
		wantSlice(t, out.Values, 0, 5, 10)
	})
}

func TestCountersCanBeReadWhileRunning(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		g := build(named{"endless", &tb.Count{}, "sink", &hookedSink{}}, chain("endless", "sink"))
		g.QueueFrames = 7
		if err := g.Check(); err != nil {
			t.Fatal(err)
		}
		stop := make(chan struct{})
		options.Stop = stop
		go func() {
			for g.Counters()[1].Calls < 1000 {
				runtime.Gosched()
			}
			close(stop)
		}()
		mustRun(t, g, options)
		source, sink := g.Counters()[0], g.Counters()[1]
		if source.Block != "endless" || sink.Calls < 1000 || sink.Calls != source.Calls || sink.Items != sink.Calls || source.Items != sink.Items || sink.Busy <= 0 {
			t.Errorf("source %+v, sink %+v", source, sink)
		}
		connections, _ := g.Connections()
		wantSlice(t, sink.Inputs, graph.Queue{Connection: connections[0], Capacity: 7})
	})
}

func TestUntimedRunCountsAllButTime(t *testing.T) {
	g := build(named{"source", &tb.Count{Frames: 100}, "sink", &hookedSink{}}, chain("source", "sink"))
	mustRun(t, g, graph.RunOptions{Untimed: true})
	if sink := g.Counters()[1]; sink.Calls != 100 || sink.Busy != 0 {
		t.Errorf("got %+v", sink)
	}
}

func TestRandomStreams(t *testing.T) {
	draw := func(name string, options graph.RunOptions, others ...any) (own, again, other, shared uint64) {
		source := &hookedSource{hooks: hooks{work: func() error { return graph.ErrDone }}}
		mustRun(t, build(append(others, name, source)), options)
		env := source.env
		if env.Name != name || env.Endless != options.Endless {
			t.Errorf("got %+v", env)
		}
		return env.Rand("noise").Uint64(), env.Rand("noise").Uint64(), env.Rand("fading").Uint64(), env.SharedRand("key").Uint64()
	}
	own, again, other, shared := draw("a", graph.RunOptions{Seed: 1})
	withTap, _, _, _ := draw("a", graph.RunOptions{Seed: 1, Serial: true, Endless: true}, "tap", &tb.Count{Frames: 1})
	renamed, _, _, sharedToo := draw("b", graph.RunOptions{Seed: 1})
	reseeded, _, _, sharedReseeded := draw("a", graph.RunOptions{Seed: 2})
	nextChunk, _, _, sharedNextChunk := draw("a", graph.RunOptions{Seed: 1, Chunk: 1})
	swapped, _, _, _ := draw("a", graph.RunOptions{Chunk: 1})
	wantSlice(t, []uint64{again, withTap, sharedToo}, own, own, shared)
	distinct := []uint64{own, other, shared, renamed, reseeded, sharedReseeded, nextChunk, sharedNextChunk, swapped}
	if len(slices.Compact(slices.Sorted(slices.Values(distinct)))) != len(distinct) {
		t.Errorf("streams that should differ begin with %v", distinct)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	inBothSchedulers(t, func(t *testing.T, options graph.RunOptions) {
		// Pools and the Go runtime's own caches fill at their own pace, so one clean window is enough.
		const window, chances = 2000, 50
		var stats runtime.MemStats
		sink, clean := &hookedSink{}, false
		sink.work = func() error {
			slot := sink.In.Frame().Slot
			if slot%window != 0 {
				return nil
			}
			before := stats.Mallocs
			runtime.ReadMemStats(&stats)
			if clean = stats.Mallocs == before; clean || slot == window*chances {
				return graph.ErrDone
			}
			return nil
		}
		mustRun(t, build(named{"endless", &tb.Count{}, "join", &tb.Digits{}, "delay", &graph.Delay{Slots: 3}, "head", &tb.Head{Frames: 1 << 30}, "sink", sink},
			chain("endless", "join", "delay", "join", "head", "sink")), options)
		if !clean {
			t.Errorf("each of %d windows of %d frames allocated", chances, window)
		}
	})
}

func BenchmarkHandOff(b *testing.B) {
	for name, serial := range map[string]bool{"concurrent": false, "serial": true} {
		b.Run(name, func(b *testing.B) {
			g := build(named{"count", &tb.Count{Frames: b.N}, "sink", &hookedSink{}}, chain("count", "sink"))
			if err := g.Run(b.Context(), graph.RunOptions{Serial: serial}); err != nil {
				b.Fatal(err)
			}
		})
	}
}
