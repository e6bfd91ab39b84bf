package graph

import (
	"slices"
	"strings"
)

// checkLoops refuses loops that could never start or never end, and returns the order of a plan.
func (c *checker) checkLoops() []*node {
	order, cycle := sortNodes(c.graph.nodes)
	if cycle != nil {
		names := []string{cycle[0].from.name}
		for _, e := range cycle {
			names = append(names, e.to.name)
		}
		// The connection made last is the one that closed the loop.
		for _, l := range slices.Backward(c.links) {
			if slices.Contains(cycle, l.edge) {
				c.blameConnection(l.given, "loop without a delay: %s; each block would wait for the one before it, so put a delay block into the loop",
					strings.Join(names, " -> "))
				break
			}
		}
		return nil
	}
	fed := map[*node]bool{}
	for _, n := range order {
		if n.isSource() {
			markDownstream(n, fed)
		}
	}
	for _, n := range order {
		if !fed[n] && len(c.problems) == 0 {
			c.blame(n.name, "no source feeds this loop, so it would never end; connect one")
		}
	}
	return order
}

func markDownstream(n *node, seen map[*node]bool) {
	if seen[n] {
		return
	}
	seen[n] = true
	for _, e := range n.outgoing {
		markDownstream(e.to, seen)
	}
}

// closesLoop reports whether e leaves a Delay that its own output comes back to.
func (e *edge) closesLoop() bool {
	if _, ok := e.from.block.(*Delay); !ok {
		return false
	}
	reached := map[*node]bool{}
	markDownstream(e.to, reached)
	return reached[e.from]
}

// sortNodes puts each node after those that feed it, or finds a loop that no Delay breaks. It goes
// depth first, so that in a serial run a frame is read while it is still in cache.
func sortNodes(nodes []*node) (order []*node, cycle []*edge) {
	placed := map[*node]bool{}
	entered := map[*node]int{}
	var path []*edge
	var place func(n *node) bool
	place = func(n *node) bool {
		if placed[n] {
			return true
		}
		if at, ok := entered[n]; ok {
			cycle = path[at:]
			slices.Reverse(cycle)
			return false
		}
		entered[n] = len(path)
		for _, e := range n.incoming {
			if e.closesLoop() {
				continue
			}
			path = append(path, e)
			if !place(e.from) {
				return false
			}
			path = path[:len(path)-1]
		}
		placed[n], order = true, append(order, n)
		return true
	}
	for _, sinksOnly := range []bool{true, false} {
		for _, n := range nodes {
			if (!sinksOnly || len(n.outgoing) == 0) && !place(n) {
				return nil, cycle
			}
		}
	}
	return order, nil
}
