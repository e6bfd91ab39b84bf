package graph

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Graph is a set of named blocks and their connections. The zero value is an empty graph.
//
// Add and Connect only take note; [Graph.Check] and [Graph.Run] report every mistake at once.
// While a graph runs, only [Graph.Counters], [Graph.Tune] and [Graph.Peek] may be called.
type Graph struct {
	// QueueFrames is how many frames a connection holds; 0 means 4. Connections around a [Lagger]
	// or after a [Delay] get more by themselves.
	QueueFrames int

	nodes       []*node
	connections []Connection
	// plan is the checked graph, or nil if the graph has changed since.
	plan *plan
}

// Endpoint names a port of a block. Port may be empty if only one port can be meant.
type Endpoint struct{ Block, Port string }

// ParseEndpoint reads "block" or "block.port".
func ParseEndpoint(text string) Endpoint {
	block, port, _ := strings.Cut(text, ".")
	return Endpoint{block, port}
}

func (e Endpoint) String() string {
	if e.Port == "" {
		return e.Block
	}
	return e.Block + "." + e.Port
}

// Connection joins an output to an input.
type Connection struct{ From, To Endpoint }

func (c Connection) String() string { return c.From.String() + " -> " + c.To.String() }

// Add puts a block into the graph. Its name must be unique, and holds no dot.
func (g *Graph) Add(name string, block Block) {
	g.nodes = append(g.nodes, &node{name: name, block: block})
	g.plan = nil
}

// Replace puts block in the place of the named one, with the same connections.
func (g *Graph) Replace(name string, block Block) error {
	n, err := g.find(name)
	if err != nil {
		return err
	}
	n.block = block
	g.plan = nil
	return nil
}

// Connect joins each endpoint to the next. An endpoint is "block" or "block.port"; in the middle of
// a chain, the port is the block's input.
func (g *Graph) Connect(chain ...string) {
	for i := 1; i < len(chain); i++ {
		from := ParseEndpoint(chain[i-1])
		if i > 1 {
			from.Port = ""
		}
		g.connections = append(g.connections, Connection{from, ParseEndpoint(chain[i])})
	}
	g.plan = nil
}

// Names returns the names of the blocks in the order in which they were added.
func (g *Graph) Names() []string {
	names := make([]string, len(g.nodes))
	for i, n := range g.nodes {
		names[i] = n.name
	}
	return names
}

// Blocks yields each block with its name, in the order in which they were added.
func (g *Graph) Blocks(yield func(name string, block Block) bool) {
	for _, n := range g.nodes {
		if !yield(n.name, n.block) {
			return
		}
	}
}

// Block returns the block of that name.
func (g *Graph) Block(name string) (Block, error) {
	n, err := g.find(name)
	if err != nil {
		return nil, err
	}
	return n.block, nil
}

// Connections checks the graph and returns its connections, with every port named.
func (g *Graph) Connections() ([]Connection, error) {
	if err := g.Check(); err != nil {
		return nil, err
	}
	connections := make([]Connection, len(g.plan.edges))
	for i, e := range g.plan.edges {
		connections[i] = e.Connection
	}
	return connections, nil
}

// Stream names the stream type of an output, as [Frame.Kind] does, in a graph that has passed [Graph.Check].
func (g *Graph) Stream(from Endpoint) (string, error) {
	out, err := g.output(from)
	if err != nil {
		return "", err
	}
	return kindOf(out.pool.frameType), nil
}

func (g *Graph) output(from Endpoint) (*output, error) {
	n, err := g.find(from.Block)
	if err != nil {
		return nil, err
	}
	if g.plan == nil {
		return nil, errors.New("the graph has not been checked")
	}
	port, err := n.blockType.Output(from.Port)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", from, err)
	}
	return port.of(n.block).(interface{ base() *output }).base(), nil
}

func (g *Graph) find(name string) (*node, error) {
	if i := slices.IndexFunc(g.nodes, func(n *node) bool { return n.name == name }); i >= 0 {
		return g.nodes[i], nil
	}
	return nil, fmt.Errorf("no block is called %q; %s", name, suggest.Hint(name, g.Names()))
}
