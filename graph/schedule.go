package graph

import (
	"context"
	"slices"
	"sync"
	"time"
)

// stallCheckInterval only sets how soon a stall is reported.
const stallCheckInterval = 100 * time.Millisecond

func (r *run) schedule() error {
	r.stopSources(r.needed)
	r.obeyStop()
	var watcher sync.WaitGroup
	over := make(chan struct{})
	// Even a serial run needs a second goroutine to wake a source that waits on the outside world.
	if !r.options.Serial || r.options.Stop != nil {
		watcher.Go(func() { r.watch(over) })
	}
	if r.options.Serial {
		r.runSerially()
	} else {
		r.runConcurrently()
	}
	close(over)
	watcher.Wait()
	if slices.ContainsFunc(r.nodes, func(n *node) bool { return !n.finished.Load() }) {
		return context.Cause(r.ctx)
	}
	return nil
}

func (r *run) runConcurrently() {
	var blocks sync.WaitGroup
	abort := r.ctx.Done()
	for _, n := range r.nodes {
		blocks.Go(func() {
			for !n.finished.Load() && !closed(abort) {
				r.advance(n, abort)
			}
		})
	}
	blocks.Wait()
}

func (r *run) obeyStop() {
	if closed(r.options.Stop) {
		r.stopSources(none)
	}
}

// watch stops the sources when asked to and, in a concurrent run, looks for stalls.
func (r *run) watch(over <-chan struct{}) {
	var ticks <-chan time.Time
	if !r.options.Serial {
		ticker := time.NewTicker(stallCheckInterval)
		defer ticker.Stop()
		ticks = ticker.C
	}
	stop := r.options.Stop
	finder := stallFinder{}
	for {
		select {
		case <-over:
			return
		case <-stop:
			r.stopSources(none)
			stop = nil
		case <-ticks:
			if err := finder.find(r.nodes); err != nil {
				r.abort(err)
			}
		}
	}
}

// passesPerStallCheck keeps the search for stalls a small part of a serial run.
const passesPerStallCheck = 256

func (r *run) runSerially() {
	abort := r.ctx.Done()
	finder := stallFinder{}
	for pass, live := 1, true; live; pass++ {
		r.obeyStop()
		live = false
		for _, n := range r.nodes {
			// A block gets a turn for each frame that waits for it, as when a decoder has sent a whole trial
			// at once. Otherwise the sources would get a trial ahead, which is wasted work at the end of a run.
			for turns := max(1, n.waitingFrames()); turns > 0 && !n.finished.Load(); turns-- {
				if closed(abort) {
					return
				}
				r.advance(n, nil)
				live = true
			}
		}
		if pass%passesPerStallCheck == 0 {
			if err := finder.find(r.nodes); err != nil {
				r.abort(err)
			}
		}
	}
}

func closed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}
