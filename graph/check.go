package graph

import (
	"errors"
	"fmt"
	"strings"
)

// plan is a graph that has passed its checks.
type plan struct {
	edges []*edge
	// order has every block after those that feed it, except across a Delay inside a loop.
	order []*node
	// stages groups the blocks of each loop; see findStages.
	stages [][]*node
}

// Check looks for every mistake that can be found without running: unknown names, parameters out of
// range, mismatched stream types, open inputs and loops without a delay. Its error is of type
// [Problems].
func (g *Graph) Check() error {
	c := checker{graph: g, byName: map[string]*node{}, inputs: map[Endpoint]*edge{}, miswired: map[string]bool{}}
	if g.plan == nil {
		g.plan = c.wire()
	}
	// Parameters are plain fields, so they may have changed since the last check.
	for _, n := range g.nodes {
		c.checkParams(n)
	}
	if len(c.problems) == 0 {
		if err := g.plan.sizeQueues(g.QueueFrames); err != nil {
			c.blame("", "%v", err)
		}
	}
	if len(c.problems) > 0 {
		g.plan = nil
		return c.problems
	}
	return nil
}

type checker struct {
	graph    *Graph
	problems Problems
	byName   map[string]*node
	links    []link
	inputs   map[Endpoint]*edge
	// miswired holds blocks with a faulty connection, whose open inputs are not reported as well.
	miswired map[string]bool
}

// link is an edge with what only the checks need.
type link struct {
	*edge
	given            *Connection
	fromPort, toPort *Port
}

func (c *checker) blame(block, format string, args ...any) {
	c.problems = append(c.problems, &Problem{Block: block, Message: fmt.Sprintf(format, args...)})
}

func (c *checker) blameConnection(given *Connection, format string, args ...any) {
	c.miswired[given.To.Block] = true
	c.problems = append(c.problems, &Problem{Connection: given, Message: fmt.Sprintf(format, args...)})
}

func (c *checker) wire() *plan {
	if len(c.graph.nodes) == 0 {
		c.blame("", "the graph has no blocks")
	}
	owners := map[Block]string{}
	for _, n := range c.graph.nodes {
		n.unwire()
		switch {
		case n.name == "" || strings.Contains(n.name, "."):
			c.blame(n.name, "a block's name must not be empty or hold a dot")
		case c.byName[n.name] != nil:
			c.blame(n.name, "two blocks have this name")
		case owners[n.block] != "":
			c.blame(n.name, "this block was already added as %q; make a second one", owners[n.block])
		}
		c.byName[n.name] = n
		owners[n.block] = n.name
	}
	p := &plan{}
	for _, given := range c.graph.connections {
		if e := c.connect(&given); e != nil {
			p.edges = append(p.edges, e)
		}
	}
	for _, n := range c.graph.nodes {
		c.checkInputs(n)
	}
	c.checkStreamTypes()
	p.stages = findStages(c.graph.nodes)
	p.order = c.checkLoops()
	return p
}

func (c *checker) connect(given *Connection) *edge {
	from, fromPort, fromErr := c.resolve(given.From, (*Type).Output)
	to, toPort, toErr := c.resolve(given.To, (*Type).Input)
	if fromErr != nil || toErr != nil {
		for _, err := range []error{fromErr, toErr} {
			if err != nil {
				c.blameConnection(given, "%v", err)
			}
		}
		return nil
	}
	e := &edge{from: from, to: to}
	e.Connection = Connection{Endpoint{from.name, fromPort.Name}, Endpoint{to.name, toPort.Name}}
	if first := c.inputs[e.To]; first != nil && !toPort.Many {
		c.blameConnection(given, "%s takes one connection and is already fed by %s", e.To, first.From)
		return nil
	}
	c.inputs[e.To] = e
	fromPort.of(from.block).attach(e)
	toPort.of(to.block).attach(e)
	from.outgoing = append(from.outgoing, e)
	to.incoming = append(to.incoming, e)
	c.links = append(c.links, link{e, given, fromPort, toPort})
	return e
}

func (c *checker) resolve(end Endpoint, findPort func(*Type, string) (*Port, error)) (*node, *Port, error) {
	n := c.byName[end.Block]
	if n == nil {
		_, err := c.graph.find(end.Block)
		return nil, nil, err
	}
	port, err := findPort(n.blockType, end.Port)
	return n, port, err
}

func (c *checker) checkInputs(n *node) {
	if c.miswired[n.name] {
		return
	}
	for _, port := range n.blockType.Ports {
		end := Endpoint{n.name, port.Name}
		if port.Input && !port.Optional && c.inputs[end] == nil {
			message := fmt.Sprintf("input %q is not connected; feed %s with %s", port.Name, end, port.wants())
			c.problems = append(c.problems, &Problem{Block: n.name, Port: port.Name, Message: message})
			c.miswired[n.name] = true
		}
	}
}

func (p *Port) wants() string {
	if p.carriesAny() {
		return "a stream"
	}
	return p.Kind()
}

func (c *checker) checkParams(n *node) {
	before := len(c.problems)
	for _, param := range n.blockType.Params {
		// Setting a parameter to its own value checks it and settles the spelling of a choice.
		if err := param.Set(n.block, param.Get(n.block)); err != nil {
			c.problems = append(c.problems, &Problem{Block: n.name, Param: param.Name, Message: err.Error()})
		}
	}
	block, ok := n.block.(Checker)
	if !ok || len(c.problems) > before || c.miswired[n.name] {
		return
	}
	if err := recovering(block.Check); err != nil {
		problem := &Problem{Block: n.name, Message: err.Error()}
		if bad, ok := errors.AsType[*Problem](err); ok {
			problem.Param, problem.Message = bad.Param, bad.Message
		}
		c.problems = append(c.problems, problem)
	}
}
