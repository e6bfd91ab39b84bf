package graph_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

// sketch is a random graph in a form that plain slices can evaluate. Every part that is no source
// joins its inputs, and then passes the result through its tail, if it has one.
type sketch []part

type part struct {
	frames int // of a source
	// inputs are earlier parts; feedback names any part, which is heard through a delay.
	inputs   []int
	feedback []echo
	head     int
	delay    int
	lag      int
}

type echo struct{ part, slots int }

const longestStream = 40

func drawSketch(t *rapid.T) sketch {
	s := make(sketch, rapid.IntRange(2, 10).Draw(t, "parts"))
	sources := rapid.IntRange(1, min(3, len(s)-1)).Draw(t, "sources")
	lags := 0
	for i := range s {
		p := &s[i]
		if i < sources {
			p.frames = rapid.IntRange(1, longestStream).Draw(t, "frames")
			continue
		}
		p.inputs = rapid.SliceOfN(rapid.IntRange(0, i-1), 1, 3).Draw(t, "inputs")
		switch rapid.IntRange(0, 5).Draw(t, "tail") {
		case 1:
			p.lag = rapid.IntRange(1, 12).Draw(t, "lag")
		case 2:
			p.delay = rapid.IntRange(1, 12).Draw(t, "delay")
		case 3:
			p.head = rapid.IntRange(1, longestStream).Draw(t, "head")
		}
		lags += p.lag
	}
	for range rapid.IntRange(0, 4).Draw(t, "loops") {
		to, from := rapid.IntRange(sources, len(s)-1).Draw(t, "to"), rapid.IntRange(0, len(s)-1).Draw(t, "from")
		// A loop can turn only if its delay is longer than what its blocks hold back.
		slots := rapid.IntRange(1, 3).Draw(t, "slots")
		for _, p := range s[min(to, from+1) : from+1] {
			slots += p.lag
		}
		if len(s.echoes()) > 0 {
			slots += lags
		}
		s[to].feedback = append(s[to].feedback, echo{from, slots})
	}
	return s
}

func (s sketch) echoes() (all []echo) {
	for _, p := range s {
		all = append(all, p.feedback...)
	}
	return all
}

// evaluate extends every stream until none can grow.
func (s sketch) evaluate() [][]int {
	streams := make([][]int, len(s))
	for grown := true; grown; {
		grown = false
		for i := range s {
			next := s.stream(i, streams)
			grown, streams[i] = grown || len(next) > len(streams[i]), next
		}
	}
	return streams
}

func (s sketch) stream(i int, streams [][]int) []int {
	p := s[i]
	if p.frames > 0 {
		return countTo(100*i + p.frames)[100*i:]
	}
	var inputs [][]int
	for _, e := range p.feedback {
		inputs = append(inputs, append(make([]int, e.slots), streams[e.part]...))
	}
	for _, from := range p.inputs {
		inputs = append(inputs, streams[from])
	}
	joined := make([]int, len(slices.MinFunc(inputs, func(a, b []int) int { return len(a) - len(b) })))
	for slot := range joined {
		for _, input := range inputs {
			joined[slot] = 10*joined[slot] + input[slot]
		}
	}
	if p.head > 0 {
		return joined[:min(p.head, len(joined))]
	}
	return append(make([]int, p.delay), joined...)
}

func (s sketch) build(t *rapid.T) (*graph.Graph, []*tb.Record) {
	blocks, records := map[string]graph.Block{}, make([]*tb.Record, len(s))
	var names []string
	add := func(role string, i int, block graph.Block) string {
		name := fmt.Sprint(role, i)
		blocks[name], names = block, append(names, name)
		return name
	}
	g := &graph.Graph{QueueFrames: rapid.IntRange(1, 4).Draw(t, "queue")}
	for i, p := range s {
		var tail graph.Block = &tb.Scale{Factor: 1}
		switch {
		case p.frames > 0:
			tail = &tb.Count{First: 100 * i, Frames: p.frames}
		case p.lag > 0:
			tail = &lagger{holdBack{frames: p.lag}}
		case p.delay > 0:
			tail = &graph.Delay{Slots: p.delay}
		case p.head > 0:
			tail = &tb.Head{Frames: p.head}
		}
		records[i] = &tb.Record{}
		g.Connect(add("part", i, tail), add("record", i, records[i]))
		if p.frames > 0 {
			continue
		}
		join := add("join", i, &tb.Digits{})
		g.Connect(join, fmt.Sprint("part", i))
		for _, e := range p.feedback {
			g.Connect(fmt.Sprint("part", e.part), add("echo", len(names), &graph.Delay{Slots: e.slots}), join)
		}
		for _, from := range p.inputs {
			g.Connect(fmt.Sprint("part", from), join)
		}
	}
	for _, name := range rapid.Permutation(names).Draw(t, "order") {
		g.Add(name, blocks[name])
	}
	return g, records
}

// seedRapid makes the examples the same on every run, unless the command line asks for others.
func seedRapid(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "400", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			if err := f.Value.Set(value); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// TestMain finds any goroutine that these runs leave behind.
func TestRandomGraphsLoseAndReorderNothing(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		s := drawSketch(t)
		g, records := s.build(t)
		want := s.evaluate()
		for _, serial := range []bool{true, false, true} {
			if err := g.Run(t.Context(), graph.RunOptions{Serial: serial}); err != nil {
				t.Fatalf("serial %v: %v", serial, err)
			}
			for i, record := range records {
				if !slices.Equal(record.Values, want[i]) {
					t.Fatalf("serial %v: part %d sent %v, want %v", serial, i, record.Values, want[i])
				}
			}
		}
	})
}

func TestRandomGraphsRecoverFromCancellation(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		s := drawSketch(t)
		g, records := s.build(t)
		want := s.evaluate()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		watched := rapid.IntRange(0, len(s)-1).Draw(t, "watched")
		left := rapid.IntRange(1, len(want[watched])).Draw(t, "frames before cancelling")
		g.Add("trigger", &hookedSink{hooks: hooks{work: func() error {
			left--
			if left == 0 {
				cancel()
			}
			return nil
		}}})
		g.Connect(fmt.Sprint("part", watched), "trigger")
		options := graph.RunOptions{Serial: rapid.Bool().Draw(t, "serial")}
		if err := g.Run(ctx, options); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		if err := g.Run(t.Context(), options); err != nil {
			t.Fatal(err)
		}
		for i, record := range records {
			if !slices.Equal(record.Values, want[i]) {
				t.Fatalf("part %d sent %v, want %v", i, record.Values, want[i])
			}
		}
	})
}
