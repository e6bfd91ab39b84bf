package graph

import (
	"reflect"
	"slices"

	"github.com/coopwave/coopwave/graph/internal/pin"
)

// checkStreamTypes settles the type of every port that takes any stream, and compares the two ends
// of each connection.
func (c *checker) checkStreamTypes() {
	// carried is the type of each block's ports that take any stream, or nil while it is open.
	carried := map[*node]reflect.Type{}
	touching := map[*node][]link{}
	for _, l := range c.links {
		for _, n := range []*node{l.from, l.to} {
			carried[n] = pin.Of(n.block).Type
			touching[n] = append(touching[n], l)
		}
	}
	typeAt := func(n *node, port *Port) reflect.Type {
		if port.carriesAny() {
			return carried[n]
		}
		return port.frameType
	}
	spread := func(upstream bool) {
		pending := slices.Clone(c.links)
		for i := 0; i < len(pending); i++ {
			l := pending[i]
			from, to := typeAt(l.from, l.fromPort), typeAt(l.to, l.toPort)
			if to == nil && from != nil {
				carried[l.to] = from
				pending = append(pending, touching[l.to]...)
			} else if upstream && from == nil && to != nil {
				carried[l.from] = to
				pending = append(pending, touching[l.from]...)
			}
		}
	}
	// Types flow downstream first, so that a mismatch is blamed on the input that disagrees. They
	// flow upstream only for a source that can make any stream.
	spread(false)
	spread(true)
	for _, n := range c.graph.nodes {
		if block, ok := n.block.(Defaulter); ok && carried[n] == nil {
			carried[n] = reflect.TypeOf(block.DefaultStream())
			spread(true)
		}
	}
	for _, l := range c.links {
		if from, to := typeAt(l.from, l.fromPort), typeAt(l.to, l.toPort); from != to {
			c.blameConnection(l.given, "type mismatch: %s gives %s, but %s takes %s; put a block between them that converts",
				l.From, kindOf(from), l.To, kindOf(to))
		}
	}
	sound := len(c.problems) == 0
	for _, n := range c.graph.nodes {
		outputs := n.outputs
		for _, port := range n.blockType.Ports {
			if port.Input {
				continue
			}
			frameType := typeAt(n, port)
			if frameType == nil && sound {
				c.blame(n.name, "nothing settles which stream type %q carries; connect it to a block that takes only one", port.Name)
				sound = false
			}
			outputs[0].pool.frameType, outputs[0].pool.free = frameType, nil
			outputs = outputs[1:]
		}
	}
}
