package graph_test

import (
	"slices"
	"testing"

	"go.uber.org/goleak"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// named alternates names and blocks.
type named []any

func build(blocks named, chains ...[]string) *graph.Graph {
	g := &graph.Graph{}
	for pair := range slices.Chunk(blocks, 2) {
		g.Add(pair[0].(string), pair[1].(graph.Block))
	}
	for _, chain := range chains {
		g.Connect(chain...)
	}
	return g
}

func chain(endpoints ...string) []string { return endpoints }

// inBothSchedulers runs test with options that select each scheduler.
func inBothSchedulers(t *testing.T, test func(*testing.T, graph.RunOptions)) {
	t.Run("concurrent", func(t *testing.T) { test(t, graph.RunOptions{}) })
	t.Run("serial", func(t *testing.T) { test(t, graph.RunOptions{Serial: true}) })
}

func mustRun(t *testing.T, g *graph.Graph, options graph.RunOptions) {
	t.Helper()
	if err := g.Run(t.Context(), options); err != nil {
		t.Fatal(err)
	}
}

func wantSlice[T comparable](t *testing.T, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// hooks makes each method of a block a function that a test may set.
type hooks struct {
	start             func(*graph.Env) error
	work, flush, stop func() error
	env               *graph.Env
}

func callIfSet(hook func() error) error {
	if hook == nil {
		return nil
	}
	return hook()
}

func (h *hooks) Start(env *graph.Env) error {
	h.env = env
	if h.start == nil {
		return nil
	}
	return h.start(env)
}

func (h *hooks) Work() error  { return callIfSet(h.work) }
func (h *hooks) Flush() error { return callIfSet(h.flush) }
func (h *hooks) Stop() error  { return callIfSet(h.stop) }

type hookedSource struct {
	Out graph.Out[*tb.Numbers] `port:"out"`
	hooks
}

type hookedFilter struct {
	In  graph.In[*tb.Numbers]  `port:"in"`
	Out graph.Out[*tb.Numbers] `port:"out"`
	hooks
}

type hookedSink struct {
	In graph.In[*tb.Numbers] `port:"in"`
	hooks
}

// holdBack passes each value on only after it has read frames more.
type holdBack struct {
	In     graph.In[*tb.Numbers]  `port:"in"`
	Out    graph.Out[*tb.Numbers] `port:"out"`
	frames int
	held   []int
}

func (h *holdBack) Start(*graph.Env) error {
	h.held = nil
	return nil
}

func (h *holdBack) Work() error {
	h.held = append(h.held, h.In.Frame().Value())
	h.sendAllBut(h.frames)
	return nil
}

func (h *holdBack) Flush() error {
	h.sendAllBut(0)
	return nil
}

func (h *holdBack) sendAllBut(keep int) {
	for ; len(h.held) > keep; h.held = h.held[1:] {
		h.Out.Next(nil, tb.One).Items[0] = h.held[0]
	}
}

// lagger is a holdBack that says so.
type lagger struct{ holdBack }

func (l *lagger) Lag() int { return l.frames }
