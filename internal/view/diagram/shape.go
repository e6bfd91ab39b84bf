package diagram

import (
	"fmt"
	"slices"
	"strings"
)

// shape is a box, or a frame around further shapes. A frame stands for a nested flowgraph or a testbed's node.
type shape struct {
	id string
	// lines are the text in a box, or the one-line title of a frame.
	lines   []string
	tooltip string
	fill    string
	members []*shape
}

func (s *shape) isFrame() bool { return len(s.members) > 0 }

// placeholder takes the room of the line in which a dashboard shows a block's rate and share of the time.
// It is measured, but drawn empty.
const (
	placeholder = "000 M/s · 00%"
	rateLine    = 2
)

// shapes returns the outermost shapes. With live, each box has room for a further line.
func (d *Diagram) shapes(live bool) (shapes []*shape) {
	for _, boxes := range groupBy(d.Boxes, func(box *Box) string { return box.Node }) {
		members := nest(boxes, 0, live)
		node := boxes[0].Node
		if node == "" {
			shapes = append(shapes, members...)
			continue
		}
		title := node
		if heard := d.Hears[node]; len(heard) > 0 {
			title += ", which hears " + strings.Join(heard, ", ")
		}
		shapes = append(shapes, newFrame("node_"+boxes[0].ID, title, nodeFill, members))
	}
	return shapes
}

// nest returns the shapes for boxes whose paths agree before depth.
func nest(boxes []*Box, depth int, live bool) (shapes []*shape) {
	// The slash tells a nested flowgraph from a block of the same name.
	enclosure := func(box *Box) string {
		if len(box.path) > depth+1 {
			return box.path[depth] + "/"
		}
		return box.path[depth]
	}
	for _, group := range groupBy(boxes, enclosure) {
		first := group[0]
		// A nested flowgraph of one block needs no frame.
		if len(group) == 1 {
			shapes = append(shapes, newBox(first, depth, live))
			continue
		}
		id := fmt.Sprint(depth, "_", first.ID)
		shapes = append(shapes, newFrame(id, first.path[depth], frameFill, nest(group, depth+1, live)))
	}
	return shapes
}

func newBox(box *Box, depth int, live bool) *shape {
	lines := []string{strings.Join(box.path[depth:], "/"), box.Type}
	if live {
		lines = append(lines, placeholder)
	}
	return &shape{id: box.ID, lines: lines, tooltip: box.Blocks[0], fill: boxFill}
}

func newFrame(id, title, fill string, members []*shape) *shape {
	return &shape{id: "cluster_" + id, lines: []string{title}, tooltip: title, fill: fill, members: members}
}

// groupBy returns the groups in the order of their first boxes.
func groupBy(boxes []*Box, keyOf func(*Box) string) (groups [][]*Box) {
	index := map[string]int{}
	for _, box := range boxes {
		key := keyOf(box)
		if _, seen := index[key]; !seen {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], box)
	}
	return groups
}

// label names an arrow's ports, except for the usual in and out.
func (a *Arrow) label() string {
	isUsual := func(port string) bool { return port == "in" || port == "out" }
	return strings.Join(slices.DeleteFunc([]string{a.fromPort, a.toPort}, isUsual), " → ")
}

func (a *Arrow) tooltip() string { return a.From[0] + " → " + a.To[0] + ": " + a.Stream }
