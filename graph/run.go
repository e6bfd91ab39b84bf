package graph

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// RunOptions adjusts one run. The zero value is a plain run with seed 0.
type RunOptions struct {
	// Seed and Chunk select the random streams; see [Env.Rand]. Runs that differ in either are
	// independent.
	Seed, Chunk uint64
	// Instance tells apart graphs that run together with one seed, such as the nodes of a testbed. It
	// changes the streams of [Env.Rand], but not those of [Env.SharedRand].
	Instance string
	// Endless is passed to the blocks as [Env.Endless].
	Endless bool
	// Until names the blocks that the run is for; the default is every block without outputs.
	// A source stops when none of them can be reached from it any more.
	Until []string
	// Stop, when closed, ends the sources. Frames under way still reach the sinks.
	Stop <-chan struct{}
	// Serial runs all blocks in turn on the calling goroutine instead of one goroutine each. The
	// results are the same. It is the faster way to fill several cores with copies of one graph,
	// but a block that waits on the outside world holds up the others; see [External].
	Serial bool
	// Untimed leaves [Counters.Busy] at zero, which saves two readings of the clock in each call.
	// It is passed to the blocks as [Env.Untimed].
	Untimed bool
}

// Run checks the graph and runs it until every block has ended. It returns [Problems] if nothing
// ran, the first [*BlockError], a [*StallError], or the cause of ctx if that ended first. When it
// returns, all its goroutines have ended, and the graph can run again.
func (g *Graph) Run(ctx context.Context, options RunOptions) error {
	if err := g.Check(); err != nil {
		return err
	}
	goals, err := g.goals(options.Until)
	if err != nil {
		return err
	}
	if options.Serial {
		if err := g.refuseExternal(); err != nil {
			return err
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	r := &run{options: options, nodes: g.plan.order, goals: goals}
	r.ctx, r.abort = context.WithCancelCause(ctx)

	for _, n := range r.nodes {
		n.rewind()
	}
	started, err := r.start()
	if err == nil {
		err = r.schedule()
	}
	r.abort(nil)
	if failure := stopBlocks(started); failure != nil {
		return errors.Join(err, failure)
	}
	return err
}

func (g *Graph) refuseExternal() error {
	for _, n := range g.nodes {
		if block, ok := n.block.(External); ok {
			return Problems{{Block: n.name, Message: "it uses " + block.Uses() +
				", so it cannot be part of a sweep or another serial run; remove the block, or use coopwave run"}}
		}
	}
	return nil
}

// goals returns the blocks that the run is for; see [RunOptions.Until].
func (g *Graph) goals(names []string) ([]*node, error) {
	var goals []*node
	for _, name := range names {
		n, err := g.find(name)
		if err != nil {
			return nil, Problems{{Message: err.Error()}}
		}
		goals = append(goals, n)
	}
	// Without names, the goals are the sinks. Failing those, they are the blocks whose outputs are
	// all unconnected, and failing those, the delays, of which every loop has one.
	for _, isGoal := range []func(*node) bool{
		func(n *node) bool { return len(n.outputs) == 0 },
		func(n *node) bool { return len(n.outgoing) == 0 },
		(*node).isDelay,
	} {
		if len(goals) == 0 {
			goals = slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return !isGoal(n) })
		}
	}
	return goals, nil
}

type run struct {
	options RunOptions
	nodes   []*node
	goals   []*node
	ctx     context.Context
	abort   context.CancelCauseFunc

	mutex sync.Mutex
	// sources are those that have not ended or been told to.
	sources []*node
}

func (r *run) start() (started []*node, err error) {
	for i, n := range r.nodes {
		env := &Env{
			Name:     n.name,
			Context:  r.ctx,
			Stopping: r.options.Stop,
			Endless:  r.options.Endless,
			Untimed:  r.options.Untimed,
			node:     n,
			seed:     r.options.Seed,
			chunk:    r.options.Chunk,
			instance: r.options.Instance,
		}
		n.aborted = r.ctx.Done()
		n.timed = !r.options.Untimed
		if n.isSource() {
			env.Context, n.stop = context.WithCancel(r.ctx)
			r.sources = append(r.sources, n)
		}
		if block, ok := n.block.(Starter); ok {
			if err := recovering(func() error { return block.Start(env) }); err != nil {
				return r.nodes[:i], &BlockError{n.name, err}
			}
		}
	}
	return r.nodes, nil
}

func stopBlocks(nodes []*node) error {
	var failures []error
	for _, n := range nodes {
		if block, ok := n.block.(Stopper); ok {
			if err := recovering(block.Stop); err != nil {
				failures = append(failures, &BlockError{n.name, err})
			}
		}
	}
	return errors.Join(failures...)
}

// advance steps a node and deals with its failure or its end.
func (r *run) advance(n *node, abort <-chan struct{}) {
	if err := recovering(func() error { return n.step(abort) }); err != nil {
		r.abort(&BlockError{n.name, err})
	} else if n.finished.Load() {
		r.stopSources(r.needed)
	}
}

// stopSources stops every source that is not among those that keep returns.
func (r *run) stopSources(keep func() map[*node]bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.sources) == 0 {
		return
	}
	kept := keep()
	r.sources = slices.DeleteFunc(r.sources, func(n *node) bool {
		if !kept[n] {
			n.stopped.Store(true)
			n.stop()
		}
		return !kept[n]
	})
}

func none() map[*node]bool { return nil }

// needed returns the blocks whose frames can still reach a goal.
func (r *run) needed() map[*node]bool {
	needed := map[*node]bool{}
	var mark func(n *node)
	mark = func(n *node) {
		if needed[n] || n.finished.Load() {
			return
		}
		needed[n] = true
		for _, e := range n.incoming {
			mark(e.from)
		}
	}
	for _, n := range r.goals {
		mark(n)
	}
	return needed
}
