// Package diagram draws flowgraphs and testbeds.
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
	// Hears has for a node of a testbed those whose signals reach it.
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
	boxOf, byPath, fold := map[string]*Box{}, map[string]*Box{}, folder(g.Names())
	for name, block := range g.Blocks {
		path := fold(name)
		if byPath[path] == nil {
			byPath[path] = &Box{ID: fmt.Sprint("box-", len(d.Boxes)), Node: node, Type: graph.TypeOf(block).Name, path: strings.Split(path, "/")}
			d.Boxes = append(d.Boxes, byPath[path])
		}
		boxOf[name] = byPath[path]
		boxOf[name].Blocks = append(boxOf[name].Blocks, name)
	}
	byEnds := map[[4]string]*Arrow{}
	for _, c := range connections {
		from, to := boxOf[c.From.Block], boxOf[c.To.Block]
		ends := [4]string{from.ID, c.From.Port, to.ID, c.To.Port}
		if byEnds[ends] == nil {
			stream, _ := g.Stream(c.From)
			byEnds[ends] = &Arrow{ID: fmt.Sprint("arrow-", len(d.Arrows)), Node: node, Stream: stream, from: from, to: to, fromPort: c.From.Port, toPort: c.To.Port}
			d.Arrows = append(d.Arrows, byEnds[ends])
		}
		a := byEnds[ends]
		a.From, a.To = append(a.From, c.From.String()), append(a.To, c.To.String())
	}
	return nil
}

var copyIndex = regexp.MustCompile(`\[\d+\]`)

// folder returns a function that gives the names of many copies one spelling, such as "relay ×16/detect".
func folder(names []string) func(name string) string {
	copies := map[string]map[string]bool{}
	walk := func(name string, visit func(family, part string) string) string {
		parts := strings.Split(name, "/")
		family := ""
		for i, part := range parts {
			family += "/" + copyIndex.ReplaceAllString(part, "")
			parts[i] = visit(family, part)
		}
		return strings.Join(parts, "/")
	}
	for _, name := range names {
		walk(name, func(family, part string) string {
			if copies[family] == nil {
				copies[family] = map[string]bool{}
			}
			copies[family][part] = true
			return part
		})
	}
	return func(name string) string {
		return walk(name, func(family, part string) string {
			if count := len(copies[family]); count > mostCopies {
				return copyIndex.ReplaceAllString(part, fmt.Sprint(" ×", count))
			}
			return part
		})
	}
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

// nodes returns the names of the nodes in order.
func (d *Diagram) nodes() (names []string) {
	for _, box := range d.Boxes {
		names = append(names, box.Node)
	}
	return slices.Compact(names)
}
