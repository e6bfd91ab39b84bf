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

// findStages groups the nodes that lie on a common loop, and puts each other node in a stage of its
// own. A stage comes after those that feed it. The stages are the strongly connected components of
// the graph, found by Kosaraju's algorithm.
func findStages(nodes []*node) [][]*node {
	const unseen, seen = -2, -1
	// First pass: list the nodes in the order in which a depth-first search finishes them.
	var finished []*node
	var descend func(n *node)
	descend = func(n *node) {
		if n.stage == unseen {
			n.stage = seen
			for _, e := range n.outgoing {
				descend(e.to)
			}
			finished = append(finished, n)
		}
	}
	for _, n := range nodes {
		n.stage = unseen
	}
	for _, n := range nodes {
		descend(n)
	}
	// Second pass: going backwards through that list, collect what lies upstream and has no stage yet.
	var stages [][]*node
	for _, first := range slices.Backward(finished) {
		if first.stage != seen {
			continue
		}
		first.stage = len(stages)
		stage := []*node{first}
		for i := 0; i < len(stage); i++ {
			for _, e := range stage[i].incoming {
				if e.from.stage == seen {
					e.from.stage = first.stage
					stage = append(stage, e.from)
				}
			}
		}
		stages = append(stages, stage)
	}
	return stages
}

// closesLoop reports whether e leaves a Delay that its own output comes back to.
func (e *edge) closesLoop() bool { return e.from.isDelay() && e.from.stage == e.to.stage }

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
		placed[n] = true
		order = append(order, n)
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
