//go:build cgo && unix

package zmq

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	_ "github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	_ "github.com/coopwave/coopwave/blocks/modem"
	_ "github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// chain joins a block of each type to the next. Those of this package get the settings.
func chain(t *testing.T, params frametest.Params, types ...string) *graph.Graph {
	g := &graph.Graph{}
	for _, name := range types {
		if strings.HasPrefix(name, "zmq") {
			g.Add(name, frametest.Block(t, name, params))
		} else {
			g.Add(name, frametest.Block(t, name, nil))
		}
	}
	g.Connect(types...)
	return g
}

func lossless(t *testing.T) frametest.Params {
	return frametest.Params{"endpoint": "ipc://" + filepath.Join(t.TempDir(), "s"), "pattern": "pushpull"}
}

// beside runs a graph until the test ends.
func beside(t *testing.T, g *graph.Graph) {
	var running sync.WaitGroup
	running.Go(func() {
		if err := g.Run(t.Context(), graph.RunOptions{}); !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
	t.Cleanup(running.Wait)
}

func TestSinkDuties(t *testing.T) {
	params := lossless(t)
	beside(t, chain(t, frametest.Params{"endpoint": params["endpoint"], "pattern": "pushpull", "keep_open": true}, "zmq_source", "observation_to_samples"))
	frametest.Check(t, "zmq_sink", params, graphtest.Case{Inputs: frametest.In(frametest.New(1).Observation(frametest.Shape(4, 30), 1, 0, 2))})
}

func TestSourceDuties(t *testing.T) {
	params := lossless(t)
	params["format"] = "gnuradio"
	beside(t, chain(t, params, "null_source", "zmq_sink"))
	frametest.Check(t, "zmq_source", params, graphtest.Case{})
}

func TestReadersSettleTheStreamType(t *testing.T) {
	for _, c := range []struct{ stream, reader, want string }{
		{"auto", "null_sink", "samples"}, {"soft", "null_sink", "soft values"}, {"auto", "modulator", "bits"},
		{"soft", "modulator", "is soft, but the connected blocks take bits"},
	} {
		g := chain(t, frametest.Params{"stream": c.stream}, "zmq_source", c.reader)
		source, _ := g.Block("zmq_source")
		if err := g.Check(); err == nil && source.(*Source).Out.Kind() != c.want || err != nil && !strings.HasSuffix(err.Error(), c.want) {
			t.Errorf("%+v: got %s, %v", c, source.(*Source).Out.Kind(), err)
		}
	}
}

func TestWaitsEndWithTheRun(t *testing.T) {
	defer func(was time.Duration) { patience = was }(patience)
	patience = 50 * time.Millisecond
	run := func(g *graph.Graph) error {
		stop := make(chan struct{})
		go func() {
			for g.Counters()[0].Calls == 0 && len(g.Names()) > 1 {
				time.Sleep(time.Millisecond)
			}
			time.Sleep(patience)
			close(stop)
		}()
		return g.Run(t.Context(), graph.RunOptions{Stop: stop})
	}
	source, sink := chain(t, lossless(t), "zmq_source"), chain(t, lossless(t), "null_source", "zmq_sink")
	if err := errors.Join(source.Check(), sink.Check()); err != nil {
		t.Fatal(err)
	}
	if err := run(source); err != nil {
		t.Errorf("a source without a sender gave %v", err)
	}
	if err := run(sink); err == nil || !strings.Contains(err.Error(), "no listener at ipc://") {
		t.Errorf("a sink without a listener gave %v", err)
	}
}
