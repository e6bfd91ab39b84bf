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
	if r.options.Serial {
		r.takeTurns()
	} else {
		r.runConcurrently()
	}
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
	var watcher sync.WaitGroup
	over := make(chan struct{})
	watcher.Go(func() { r.watch(over) })
	blocks.Wait()
	close(over)
	watcher.Wait()
}

func (r *run) watch(over <-chan struct{}) {
	ticker := time.NewTicker(stallCheckInterval)
	defer ticker.Stop()
	stop := r.options.Stop
	finder := stallFinder{}
	for {
		select {
		case <-over:
			return
		case <-stop:
			r.stopSources(none)
			stop = nil
		case <-ticker.C:
			if err := finder.find(r.nodes); err != nil {
				r.abort(err)
			}
		}
	}
}

// passesPerStallCheck keeps the search for stalls a small part of a serial run.
const passesPerStallCheck = 256

func (r *run) takeTurns() {
	abort := r.ctx.Done()
	finder := stallFinder{}
	for pass, live := 1, true; live; pass++ {
		if closed(r.options.Stop) {
			r.stopSources(none)
		}
		live = false
		for _, n := range r.nodes {
			if closed(abort) {
				return
			}
			if !n.finished.Load() {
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
