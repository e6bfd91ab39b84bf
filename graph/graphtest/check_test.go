package graphtest

import (
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

func numbers(lanes int, items ...int) *tb.Numbers {
	frame := &tb.Numbers{Items: items}
	frame.Shape = graph.Shape{Lanes: lanes, Antennas: 1, Length: len(items) / lanes}
	return frame
}

func twoLanes() Inputs {
	return Inputs{"in": {numbers(2, 1, 2, 3, 4, 5, 6), numbers(2, 7, 8, 9, 10)}}
}

// faulty copies its input, and then does what a test asks.
type faulty struct {
	In   graph.In[*tb.Numbers]  `port:"in"`
	Out  graph.Out[*tb.Numbers] `port:"out"`
	also func(f *faulty, in, out *tb.Numbers)
	stop func(f *faulty) error

	calls   int
	flushed bool
	kept    []int
	held    *tb.Numbers
}

func (f *faulty) Start(*graph.Env) error {
	f.flushed = false
	f.held = nil
	return nil
}

func (f *faulty) Work() error {
	in := f.In.Frame()
	out := f.Out.InPlace(in)
	copy(out.Items, in.Items)
	if f.also != nil {
		f.also(f, in, out)
	}
	return nil
}

func (f *faulty) Flush() error {
	f.flushed = true
	return nil
}

func (f *faulty) Stop() error {
	if f.stop == nil {
		return nil
	}
	return f.stop(f)
}

func TestSoundBlocksPass(t *testing.T) {
	for name, c := range map[string]Case{
		"plain":      {New: func() graph.Block { return &faulty{} }, Inputs: twoLanes(), Stream: true, Lanes: true},
		"any stream": {New: func() graph.Block { return &graph.Delay{Slots: 2} }, Inputs: twoLanes(), Stream: true, Lanes: true},
		"early end":  {New: func() graph.Block { return &tb.Head{Frames: 1} }, Inputs: twoLanes(), Lanes: true},
		"source":     {New: func() graph.Block { return &tb.Count{} }},
		"sink":       {New: func() graph.Block { return &tb.TextSink{} }, Inputs: Inputs{"in": nil}},
		"many":       {New: func() graph.Block { return &tb.Digits{} }, Inputs: Inputs{"in#1": {numbers(1, 1)}, "in#2": {numbers(1, 2)}}},
	} {
		t.Run(name, func(t *testing.T) { Check(t, c) })
	}
}

func onConcurrentScheduler() bool {
	stack := make([]byte, 4096)
	return strings.Contains(string(stack[:runtime.Stack(stack, false)]), "runConcurrently")
}

func TestEachDutyCatchesItsFault(t *testing.T) {
	testOver := make(chan struct{})
	defer close(testOver)
	leakIf := func(flushed bool) func(*faulty) error {
		return func(f *faulty) error {
			if f.flushed == flushed {
				go func() { <-testOver }()
			}
			return nil
		}
	}
	type work = func(f *faulty, in, out *tb.Numbers)
	tests := []struct {
		duty, want string
		also       work
		stop       func(*faulty) error
	}{
		{duty: "input unchanged", want: "in[0].Items[0] is 0, want 1", also: func(_ *faulty, in, _ *tb.Numbers) { clear(in.Items) }},
		{duty: "input unchanged", want: "in[0].MidTrial is true", also: func(_ *faulty, in, _ *tb.Numbers) { in.MidTrial = true }},
		{duty: "input reused in place", want: "Items[0] is 4, want 3", also: func(_ *faulty, in, out *tb.Numbers) {
			out.Items[0] += in.Items[0]
			out.Items[0] += in.Items[0]
		}},
		{duty: "input not kept", want: "Outputs[out][1].Items[0] is 85, want 2", also: func(f *faulty, in, out *tb.Numbers) {
			if f.held != nil {
				out.Items[0] = f.held.Items[1]
			}
			f.held = in
		}},
		{duty: "recycled output", want: "Outputs[out][0].Items[6] is 85, want 0", also: func(_ *faulty, in, out *tb.Numbers) {
			out.Resize(in.WithLength(in.Length + 1))
		}},
		{duty: "output unchanged", want: "out[1].Length is 2, want 3", also: func(f *faulty, in, _ *tb.Numbers) {
			if f.held == nil {
				f.held = &tb.Numbers{}
			}
			f.held.CopyFrom(in)
			f.Out.Forward(f.held)
		}},
		{duty: "second run", want: "Outputs[out][0].Items[0] is 3, want 1", also: func(f *faulty, _, out *tb.Numbers) {
			f.calls++
			out.Items[0] = f.calls
		}},
		{duty: "concurrent run", want: "Items[0] is -1, want 1", also: func(_ *faulty, _, out *tb.Numbers) {
			if onConcurrentScheduler() {
				out.Items[0] = -1
			}
		}},
		{duty: "stream framing", want: "[antenna 0, lane 0][1] is 0, want 3", also: func(_ *faulty, _, out *tb.Numbers) { out.Items[0] = 0 }},
		{duty: "single lanes", want: "with lane 1 alone", also: func(_ *faulty, in, out *tb.Numbers) {
			for i := range out.Items {
				out.Items[i] += in.Items[0]
			}
		}},
		{duty: "silent frames", want: "index out of range", also: func(_ *faulty, in, out *tb.Numbers) { out.Items[0] = in.Items[0] }},
		{duty: "end of stream", want: "must end its goroutines", stop: leakIf(true)},
		{duty: "cancellation", want: "must end its goroutines", stop: leakIf(false)},
		{duty: "cancellation", want: "unfinished", stop: func(*faulty) error { return errors.New("unfinished") }},
		{duty: "allocation", want: "allocated", also: func(f *faulty, in, _ *tb.Numbers) { f.kept = slices.Clone(in.Items) }},
		{duty: "allocation", want: "allocated", also: func(f *faulty, in, _ *tb.Numbers) { f.kept = append(f.kept, in.Items...) }},
	}
	for _, duty := range duties {
		caught := false
		for _, test := range tests {
			if test.duty != duty.name {
				continue
			}
			err := duty.check(Case{
				New:    func() graph.Block { return &faulty{also: test.also, stop: test.stop} },
				Inputs: twoLanes(), Stream: true, Lanes: true,
			})
			caught = true
			if err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("%s: got %v, want %s", duty.name, err, test.want)
			}
		}
		if !caught {
			t.Errorf("no block breaks the duty %q", duty.name)
		}
	}
}

func TestResultIsCompared(t *testing.T) {
	err := Case{
		New:    func() graph.Block { return &faulty{also: func(f *faulty, _, _ *tb.Numbers) { f.calls++ }} },
		Inputs: twoLanes(),
		Result: func(block graph.Block) any { return block.(*faulty).calls },
	}.checkSecondRun()
	if err == nil || !strings.Contains(err.Error(), "Result is 4, want 2") {
		t.Errorf("got %v", err)
	}
}

func TestHangIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		defer close(release)
		_, err := RunErr(&faulty{also: func(*faulty, *tb.Numbers, *tb.Numbers) { <-release }}, twoLanes())
		if err == nil || !strings.Contains(err.Error(), "has not ended") {
			t.Errorf("got %v", err)
		}
	})
}

func TestRunFeedsAManyInputInOrder(t *testing.T) {
	outputs := Run(t, &tb.Digits{}, Inputs{"in#10": {numbers(1, 3)}, "in#2": {numbers(1, 2)}, "in#1": {numbers(1, 1)}})
	if err := difference("out", outputs["out"], []graph.Frame{numbers(1, 123)}, 0); err != nil {
		t.Error(err)
	}
}

func TestRunCutsASourceOff(t *testing.T) {
	if frames := Run(t, &tb.Count{}, nil)["out"]; len(frames) != SourceFrames || frames[7].(*tb.Numbers).Value() != 7 {
		t.Errorf("got %v", frames)
	}
}

func TestRunErrReportsMisuse(t *testing.T) {
	for want, inputs := range map[string]Inputs{
		`no input "inn"`:   {"inn": nil},
		"is not connected": nil,
		"type mismatch":    {"in": {&blank{}}},
	} {
		if _, err := RunErr(&tb.Scale{}, inputs); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

type track struct {
	Lanes, Rows, Hold int
	Values            []int
}

// annotated has side data of each layout that cut knows.
type annotated struct {
	tb.Numbers
	Silent  []bool
	Senders []struct{ Gain track }
}

func (a *annotated) CopyFrom(frame graph.Frame) {
	from := frame.(*annotated)
	a.Numbers.CopyFrom(&from.Numbers)
	a.Silent, a.Senders = slices.Clone(from.Silent), slices.Clone(from.Senders)
}

func TestCutFollowsSideData(t *testing.T) {
	frame := &annotated{Silent: []bool{false, true}, Senders: []struct{ Gain track }{{track{2, 2, 2, []int{10, 11, 20, 21}}}}}
	frame.Numbers.CopyFrom(numbers(2, 0, 1, 2, 3, 4, 5, 6, 7))
	frame.Tags = []graph.Tag{{Position: 0, Key: "outside"}, {Position: 2, Key: "inside"}}
	want := &annotated{Silent: []bool{true}, Senders: []struct{ Gain track }{{track{1, 2, 1, []int{11, 21}}}}}
	want.Numbers.CopyFrom(numbers(1, 3, 5))
	want.MidTrial, want.Tags = true, []graph.Tag{{Position: 1, Key: "inside"}}
	got, err := cut(frame, region{Lane: 1, Lanes: 1, Position: 1, Length: 2})
	if err = errors.Join(err, difference("piece", got, graph.Frame(want), 0)); err != nil {
		t.Error(err)
	}
}
