package basic

import (
	"time"

	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Throttle]("throttle", "Limits a stream to a rate in real time, as if it came from a radio. Once the run is asked to stop, it no longer waits.")
	graph.Explain[Throttle](`{"type": "throttle", "rate_hz": 1e6}`,
		"time for a frame = length·lanes / rate_hz")
}

// Throttle paces a stream by the clock.
type Throttle struct {
	In     graph.In[graph.Frame]  `port:"in"`
	Out    graph.Out[graph.Frame] `port:"out"`
	RateHz float64                `param:"rate_hz" min:"1e-3" max:"1e12" unit:"Hz" doc:"Items per second at each antenna, summed over the lanes."`

	env   *graph.Env
	timer *time.Timer
	// items have passed since began.
	began time.Time
	items float64
}

// longestBacklog bounds the burst with which the throttle catches up after a hold-up.
const longestBacklog = 250 * time.Millisecond

// Uses implements [graph.External].
func (*Throttle) Uses() string { return "the clock" }

// Start implements [graph.Starter].
func (t *Throttle) Start(env *graph.Env) error {
	t.env = env
	t.timer = time.NewTimer(0)
	t.began = time.Now()
	t.items = 0
	return nil
}

// Work holds each frame until its last item is due.
func (t *Throttle) Work() error {
	in := t.In.Frame()
	if t.untilDue() < -longestBacklog {
		t.began, t.items = time.Now(), 0
	}
	t.items += float64(in.Head().Length * in.Head().Lanes)
	if wait := t.untilDue(); wait > 0 {
		t.timer.Reset(wait)
		select {
		case <-t.timer.C:
		case <-t.env.Stopping:
		case <-t.env.Context.Done():
		}
	}
	t.Out.Forward(in)
	return nil
}

func (t *Throttle) untilDue() time.Duration {
	// A Duration overflows at 9.2e9 seconds.
	const maxSeconds = 1e9
	seconds := min(t.items/t.RateHz, maxSeconds)
	return time.Duration(seconds*float64(time.Second)) - time.Since(t.began)
}
