// Package diagram draws flowgraphs and testbeds, as SVG or in Graphviz's language DOT.
package diagram

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
)

// mostCopies of a block or node are drawn one by one. More are folded into one.
const mostCopies = 3

// Diagram is boxes and arrows. Their IDs are those of their elements in the SVG.
type Diagram struct {
	Boxes  []*Box   `json:"boxes"`
	Arrows []*Arrow `json:"arrows"`
	// Hears lists, for each node of a testbed, the nodes whose signals reach it.
	Hears map[string][]string `json:"-"`
}

// Box stands for a block, or for all its copies.
type Box struct {
	ID string `json:"id"`
	// Node is empty outside a testbed.
	Node   string   `json:"node"`
	Type   string   `json:"type"`
	Blocks []string `json:"blocks"`

	// path has the names of what encloses the box, and then its own.
	path []string
}

// Arrow stands for the connections between two ports of boxes.
type Arrow struct {
	ID     string `json:"id"`
	Node   string `json:"node"`
	Stream string `json:"stream"`
	// From and To have the ends of each connection.
	From []string `json:"from"`
	To   []string `json:"to"`

	from, to         *Box
	fromPort, toPort string
}

// Add draws a graph, which must not be running, as a node of that name.
func (d *Diagram) Add(node string, g *graph.Graph) error {
	connections, err := g.Connections()
	if err != nil {
		return err
	}
	boxOf := d.addBoxes(node, g)

	type ends struct {
		from, to         *Box
		fromPort, toPort string
	}
	byEnds := map[ends]*Arrow{}
	for _, c := range connections {
		key := ends{boxOf[c.From.Block], boxOf[c.To.Block], c.From.Port, c.To.Port}
		arrow := byEnds[key]
		if arrow == nil {
			stream, _ := g.Stream(c.From)
			arrow = &Arrow{
				ID: fmt.Sprint("arrow-", len(d.Arrows)), Node: node, Stream: stream,
				from: key.from, fromPort: key.fromPort,
				to: key.to, toPort: key.toPort,
			}
			byEnds[key] = arrow
			d.Arrows = append(d.Arrows, arrow)
		}
		arrow.From = append(arrow.From, c.From.String())
		arrow.To = append(arrow.To, c.To.String())
	}
	return nil
}

// addBoxes returns the box of each block, by the block's name.
func (d *Diagram) addBoxes(node string, g *graph.Graph) map[string]*Box {
	boxOf := map[string]*Box{}
	byPath := map[string]*Box{}
	paths := foldCopies(g.Names())
	for name, block := range g.Blocks {
		path := paths[name]
		box := byPath[path]
		if box == nil {
			box = &Box{ID: fmt.Sprint("box-", len(d.Boxes)), Node: node, Type: graph.TypeOf(block).Name, path: strings.Split(path, "/")}
			byPath[path] = box
			d.Boxes = append(d.Boxes, box)
		}
		box.Blocks = append(box.Blocks, name)
		boxOf[name] = box
	}
	return boxOf
}

var copyIndex = regexp.MustCompile(`\[\d+\]`)

// foldCopies returns the path under which each block is drawn. Many copies share one, such as "relay ×16/detect".
func foldCopies(names []string) map[string]string {
	// A family is the start of a name without its indices: relay[3]/detect is of "relay" and of "relay/detect".
	family := func(parts []string) string { return copyIndex.ReplaceAllString(strings.Join(parts, "/"), "") }
	copies := map[string]map[string]bool{}
	for _, name := range names {
		parts := strings.Split(name, "/")
		for i, part := range parts {
			key := family(parts[:i+1])
			if copies[key] == nil {
				copies[key] = map[string]bool{}
			}
			copies[key][part] = true
		}
	}
	paths := map[string]string{}
	for _, name := range names {
		parts := strings.Split(name, "/")
		folded := slices.Clone(parts)
		for i, part := range parts {
			if count := len(copies[family(parts[:i+1])]); count > mostCopies {
				folded[i] = copyIndex.ReplaceAllString(part, fmt.Sprint(" ×", count))
			}
		}
		paths[name] = strings.Join(folded, "/")
	}
	return paths
}

// leftToRight returns an arrow's boxes in the order in which they are drawn, and whether it points backward.
// Turning a loop round at its delay keeps the other blocks in the order of their work.
func (d *Diagram) leftToRight(a *Arrow) (left, right *Box, backward bool) {
	if d.closesLoop(a) {
		return a.to, a.from, true
	}
	return a.from, a.to, false
}

// closesLoop reports whether an arrow leaves a delay for a box that feeds that delay.
func (d *Diagram) closesLoop(a *Arrow) bool {
	if a.from.Type != "delay" {
		return false
	}
	reached := []*Box{a.to}
	for i := 0; i < len(reached); i++ {
		for _, next := range d.Arrows {
			if next.from == reached[i] && !slices.Contains(reached, next.to) {
				reached = append(reached, next.to)
			}
		}
	}
	return slices.Contains(reached, a.from)
}
