package graph_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/coopwave/coopwave/graph"
)

// level is a frame that holds one number.
type level struct {
	graph.Header
	value float64
}

func (*level) Kind() string               { return "levels" }
func (l *level) Resize(shape graph.Shape) { l.Shape = shape }
func (l *level) CopyFrom(f graph.Frame)   { l.Shape, l.value = f.Head().Shape, f.(*level).value }

// dial sends its setting in every other slot.
type dial struct {
	Out   graph.Out[*level] `port:"out"`
	Value float64           `param:"value" default:"1" max:"100" live:"true"`
	Fixed int               `param:"fixed" default:"0"`
	tuned float64
	slots int
}

func (d *dial) Start(*graph.Env) error { return d.Tune() }

func (d *dial) Tune() error {
	d.tuned = d.Value
	if d.Value == 13 {
		return errors.New("the hardware refuses")
	}
	return nil
}

func (d *dial) Work() error {
	d.slots++
	d.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: 1, Length: d.slots % 2}).value = d.tuned
	return nil
}

// gauge notes whether it has seen two values since it was reset.
type gauge struct {
	In     graph.In[*level] `port:"in"`
	first  float64
	frames atomic.Int64
	mixed  atomic.Bool
}

func (g *gauge) Reset() {
	g.frames.Store(0)
	g.mixed.Store(false)
}

func (g *gauge) Work() error {
	if in := g.In.Frame(); in.Length > 0 && g.frames.Add(1) == 1 {
		g.first = in.value
	} else if in.Length > 0 && in.value != g.first {
		g.mixed.Store(true)
	}
	return nil
}

func startDial(t *testing.T) (*graph.Graph, *gauge) {
	g, meter := &graph.Graph{}, &gauge{}
	g.Add("dial", graph.Make[dial]())
	g.Add("late", &graph.Delay{Slots: 40})
	g.Add("gauge", meter)
	g.Connect("dial", "late", "gauge")
	if err := g.Check(); err != nil {
		t.Fatal(err)
	}
	stop, ended := make(chan struct{}), make(chan error)
	go func() { ended <- g.Run(context.Background(), graph.RunOptions{Stop: stop}) }()
	t.Cleanup(func() {
		close(stop)
		if <-ended != nil {
			t.Error("the run failed")
		}
	})
	return g, meter
}

func peekAt(t *testing.T, g *graph.Graph, block string) float64 {
	t.Helper()
	frame, err := g.Peek(t.Context(), graph.Endpoint{Block: block})
	if err != nil || frame.Head().Length != 1 {
		t.Fatalf("got %v, %v", frame, err)
	}
	return frame.(*level).value
}

func TestMetersCountNoFrameFromBeforeAChange(t *testing.T) {
	g, meter := startDial(t)
	for value := 20.0; value < 40; value++ {
		if err := g.Tune(t.Context(), []graph.Change{{Block: "dial", Param: "value", Value: value}}); err != nil {
			t.Fatal(err)
		}
		for meter.frames.Load() < 100 {
			if got := peekAt(t, g, "dial"); got != value {
				t.Fatalf("the dial sends %v, not %v", got, value)
			}
		}
		if meter.mixed.Load() {
			t.Fatalf("the meter has counted frames from before %v", value)
		}
	}
}

func TestRefusedChangesLeaveTheGraphAsItWas(t *testing.T) {
	g, _ := startDial(t)
	for want, change := range map[string]graph.Change{
		"the hardware refuses": {Block: "dial", Param: "value", Value: 13},
		"out of range":         {Block: "dial", Param: "value", Value: 101},
		"cannot change":        {Block: "dial", Param: "fixed", Value: 1},
		`did you mean "dial"`:  {Block: "dail", Param: "value", Value: 2},
	} {
		if err := g.Tune(t.Context(), []graph.Change{change}); err == nil || !strings.Contains(err.Error(), want) || peekAt(t, g, "late") != 1 {
			t.Errorf("%v gives %v", change, err)
		}
	}
}

func TestPeekGivesUpWithItsContext(t *testing.T) {
	g, _ := startDial(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for range 1000 {
		if frame, err := g.Peek(ctx, graph.Endpoint{Block: "dial"}); frame == nil == (err == nil) {
			t.Fatalf("got %v and %v", frame, err)
		}
	}
	if got := peekAt(t, g, "dial"); got != 1 {
		t.Errorf("got %v", got)
	}
}
