package loader

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// terminal is a port of a block of the graph. Without a leaf, it stands for one that a reported
// mistake has left unknown.
type terminal struct {
	leaf *leaf
	port *graph.Port
}

func (t terminal) endpoint() graph.Endpoint {
	return graph.Endpoint{Block: t.leaf.name, Port: t.port.Name}
}

// link is where a connection was written.
type link struct {
	scope *scope
	at    place
}

// exposure is the outermost port of a nested flowgraph that leads to an input.
type exposure struct {
	scope *scope
	port  string
}

// hop is an endpoint as written, with the copies that it names.
type hop struct {
	at     place
	name   string
	port   string
	copies []*instance
	faulty bool
}

// connectCopies makes each copy of a chain that is wanted.
func (s *scope) connectCopies(entry *chainEntry) {
	count, ok := 1, true
	if entry.repeat != nil {
		count, ok = s.evaluateCount(entry.repeat, "repeat", 0, maxBlocks)
		defer delete(s.variables, "index")
	}
	for index := 1; ok && index <= count; index++ {
		if entry.repeat != nil {
			s.variables["index"] = float64(index)
		}
		var wanted bool
		if wanted, ok = s.wanted(entry.when); ok && wanted {
			s.connectChain(entry.chain)
		}
		ok = ok && s.spend(1)
	}
	s.miswired = s.miswired || !ok
}

func (s *scope) connectChain(t *template) {
	const want = `a chain such as "a -> b.port -> c"`
	chain, _, ok := evaluateAs[string](s, t, want)
	if ok && !strings.Contains(chain, "->") {
		s.fail(t.at, "want %s, got %s", want, show(chain))
		ok = false
	}
	if !ok {
		s.miswired = true
		return
	}
	var from hop
	at := t.at
	for i, text := range strings.Split(chain, "->") {
		if i > 0 {
			at = t.find("->", at)
		}
		text = strings.TrimSpace(text)
		at = t.find(text, at)
		to := s.findHop(text, at, i > 0)
		if i > 0 {
			s.connectHops(from, to)
			to.port = ""
		}
		from = to
	}
}

// parseHop splits "block[1..3].port" at the dot before the port.
func parseHop(text string) graph.Endpoint {
	if block, port, found := strings.Cut(text, "]."); found {
		return graph.Endpoint{Block: block + "]", Port: port}
	}
	if strings.Contains(text, "[") && strings.Contains(text, "..") {
		return graph.Endpoint{Block: text}
	}
	return graph.ParseEndpoint(text)
}

// parseCopies reads "2]" or "1..3]".
func parseCopies(text string) (first, last int, ok bool) {
	digits, closed := strings.CutSuffix(text, "]")
	from, to, isRange := strings.Cut(digits, "..")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(strings.TrimSpace(from))
	last, lastErr := strconv.Atoi(strings.TrimSpace(to))
	return first, last, closed && firstErr == nil && lastErr == nil
}

// findHop reads "block", "block[2]" or "block[1..3]", each with or without ".port".
func (s *scope) findHop(text string, at place, isTarget bool) hop {
	end := parseHop(text)
	name, index, indexed := strings.Cut(end.Block, "[")
	h := hop{at: at, name: end.Block, port: end.Port}
	first, last, wellFormed := parseCopies(index)
	switch g := s.groups[name]; {
	case !s.spend(1):
	case text == "":
		s.fail(at, "a block's name is missing here")
	case g == nil && strings.Contains(text, "/"):
		s.fail(at, "%q lies inside a nested flowgraph; connect to a port that the flowgraph declares", text)
	case g == nil:
		s.fail(at, "no block is called %q; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(s.groups))))
	case indexed && !wellFormed:
		s.fail(at, "want a whole number in brackets, as in %s[1], or a range such as [1..3], got %q", name, end.Block)
	case !indexed || g.omitted || g.faulty:
		h.copies, h.faulty = g.copies, g.faulty
		return h
	case !g.repeated:
		s.fail(at, "%q is not repeated; write it without [%s", name, index)
	case last == first-1:
		// An empty range, as the ends of a chain of one hop give.
		return h
	case last < first:
		s.fail(at, "the range of %s runs backwards; put the lower number first", end.Block)
	case first < 1 || last > len(g.copies):
		s.fail(at, "there is no %s: copies count from 1, and there are %d", end.Block, len(g.copies))
	default:
		h.copies = g.copies[first-1 : last]
		return h
	}
	h.faulty = true
	s.miswired = s.miswired || isTarget
	return h
}

// terminals returns, for each copy that the hop names, the ports of the graph's blocks behind it.
func (s *scope) terminals(h hop, findPort func(*graph.Type, string) (*graph.Port, error)) [][]terminal {
	// One copy, with one terminal that has no leaf.
	unknown := [][]terminal{{{}}}
	if h.faulty || !s.spend(len(h.copies)) {
		return unknown
	}
	all := make([][]terminal, len(h.copies))
	for i, c := range h.copies {
		if c == nil {
			continue
		}
		port, err := findPort(c.ports, h.port)
		if err != nil && c.ports == bypassPorts {
			continue
		}
		if err != nil {
			if !c.inputsUnknown || h.port != "" {
				s.fail(h.at, "%v", err)
			}
			for _, c := range h.copies {
				c.markMiswired()
			}
			return unknown
		}
		all[i] = c.terminals[port]
		if c.leaf != nil {
			all[i] = []terminal{{c.leaf, port}}
		}
	}
	return all
}

func (c *instance) markMiswired() {
	if c == nil {
		return
	}
	markMiswired(terminal{leaf: c.leaf})
	for _, terminals := range c.terminals {
		markMiswired(terminals...)
	}
}

func markMiswired(terminals ...terminal) {
	for _, t := range terminals {
		if t.leaf != nil {
			t.leaf.miswired = true
		}
	}
}

// connectHops pairs the copies of two hops one by one, or a single copy with each of the other's.
func (s *scope) connectHops(from, to hop) {
	outputs, inputs := s.terminals(from, (*graph.Type).Output), s.terminals(to, (*graph.Type).Input)
	if len(outputs) == 0 || len(inputs) == 0 {
		return
	}
	if len(outputs) != len(inputs) && len(outputs) > 1 && len(inputs) > 1 {
		s.fail(to.at, "%d copies of %q cannot be paired with %d copies of %q; repeat both equally, or connect single copies such as %s[1]",
			len(outputs), from.name, len(inputs), to.name, to.name)
		markMiswired(slices.Concat(slices.Concat(outputs, inputs)...)...)
		return
	}
	for i := range max(len(outputs), len(inputs)) {
		for _, output := range outputs[i%len(outputs)] {
			for _, input := range inputs[i%len(inputs)] {
				if !s.connect(output, input, to.at) {
					return
				}
			}
		}
	}
}

// connect reports whether the build may go on.
func (s *scope) connect(output, input terminal, at place) bool {
	s.connections++
	if s.connections > maxConnections {
		s.fail(at, "the flowgraph has more than %d connections", maxConnections)
		s.overLimit = true
		return false
	}
	if output.leaf == nil || input.leaf == nil {
		markMiswired(output, input)
		return true
	}
	s.wires = append(s.wires, wire{output, input, link{s, at}})
	return true
}

// expose returns the scope as a block with the ports that its document declares.
func (s *scope) expose() *instance {
	outside := &instance{ports: &graph.Type{Name: s.document.source.name}, terminals: map[*graph.Port][]terminal{}}
	add := func(port *graph.Port, terminals []terminal) {
		outside.ports.Ports = append(outside.ports.Ports, port)
		outside.terminals[port] = terminals
	}
	for _, entry := range s.document.inputs {
		port := &graph.Port{Name: entry.name, Input: true, Optional: true}
		terminals := s.behind(entry, true)
		for _, t := range terminals {
			if t.leaf != nil {
				s.exposed[t.endpoint()] = exposure{s, entry.name}
				port.Optional = port.Optional && t.port.Optional
			}
			outside.inputsUnknown = outside.inputsUnknown || t.leaf == nil
		}
		add(port, terminals)
	}
	for _, entry := range s.document.outputs {
		add(&graph.Port{Name: entry.name}, s.behind(entry, false))
	}
	return outside
}

// behind returns the ports of the graph's blocks that a declared port leads to.
func (s *scope) behind(entry *portEntry, isInput bool) []terminal {
	findPort := (*graph.Type).Output
	if isInput {
		findPort = (*graph.Type).Input
	}
	var terminals []terminal
	for _, t := range entry.endpoints {
		h := hop{faulty: true}
		if text, _, ok := evaluateAs[string](s, t, `an endpoint such as "detect.in"`); ok {
			text = strings.TrimSpace(text)
			h = s.findHop(text, t.find(text, t.at), isInput)
		} else {
			s.miswired = true
		}
		for _, ofCopy := range s.terminals(h, findPort) {
			if s.spend(len(ofCopy)) {
				terminals = append(terminals, ofCopy...)
			}
		}
	}
	return terminals
}
