package graph

import (
	"context"
	"slices"
)

// Sources returns the sources whose frames can reach the block.
func (e *Env) Sources() []Block {
	var sources []Block
	for _, n := range e.node.reach(func(n *node) []*edge { return n.incoming }) {
		if n.isSource() {
			sources = append(sources, n.block)
		}
	}
	return sources
}

// Settler is for the Start of an [External] source whose clock is simulated. It returns a function for
// Work, which waits until the blocks downstream have done all they can with the frames sent so far.
// That function fails only when [Env.Context] ends.
func (e *Env) Settler() func() error {
	downstream := e.node.reach(func(n *node) []*edge { return n.outgoing })
	downstream = append(downstream, feeders(downstream)...)
	idle := make(chan struct{}, 1)
	for _, n := range downstream {
		n.settlers = append(n.settlers, idle)
	}
	waits := make([]wait, 0, len(downstream))
	return func() error {
		for !settled(downstream, waits) {
			select {
			case <-idle:
			case <-e.Context.Done():
				return context.Cause(e.Context)
			}
		}
		return nil
	}
}

// feeders returns the other nodes that feed these, and that nothing external holds up. A node that waits for one of
// them has not yet done all it can.
func feeders(nodes []*node) (found []*node) {
	upstream := func(n *node) []*edge { return n.incoming }
	isExternal := func(n *node) bool {
		_, external := n.block.(External)
		return external && n.isSource()
	}
	for _, n := range nodes {
		for _, feeder := range n.reach(upstream) {
			known := slices.Contains(nodes, feeder) || slices.Contains(found, feeder)
			if !known && !isExternal(feeder) && !slices.ContainsFunc(feeder.reach(upstream), isExternal) {
				found = append(found, feeder)
			}
		}
	}
	return found
}

// settled reports whether all nodes were blocked at one instant. It looks at each twice: a wait that
// is the same both times has lasted all the while. waits is scratch space.
func settled(nodes []*node, waits []wait) bool {
	for _, n := range nodes {
		if n.finished.Load() {
			continue
		}
		w := wait{node: n, number: n.waits.Load(), edge: n.waitingOn.Load()}
		if w.edge == nil {
			return false
		}
		waits = append(waits, w)
	}
	return all(waits, wait.blocked) && all(waits, wait.unchanged)
}

func (n *node) wakeSettlers() {
	for _, idle := range n.settlers {
		select {
		case idle <- struct{}{}:
		default:
		}
	}
}

// reach returns the other nodes that can be reached along the edges that next gives.
func (n *node) reach(next func(*node) []*edge) []*node {
	found := []*node{n}
	for i := 0; i < len(found); i++ {
		for _, e := range next(found[i]) {
			for _, end := range []*node{e.from, e.to} {
				if !slices.Contains(found, end) {
					found = append(found, end)
				}
			}
		}
	}
	return found[1:]
}
