package diagram

import (
	"fmt"
	"maps"
	"math"
	"slices"

	elk "github.com/d2lang/elk-go"
	xfont "golang.org/x/image/font"
)

// mostBoxes keeps a layout from taking minutes.
const mostBoxes = 1000

// Lengths are in points.
const (
	pageMargin   = 4
	boxPaddingX  = 7
	boxPaddingY  = 4
	framePadding = 8
	// arrowPitch is the distance between arrows that run side by side.
	arrowPitch = 8
)

// point has x to the right and y down, from the page's top left corner.
type point struct{ x, y float64 }

func (p point) plus(x, y float64) point { return point{p.x + x, p.y + y} }

type rectangle struct {
	topLeft       point
	width, height float64
}

// route is the way of an arrow, from its tail to its head, and the place of its label.
type route struct {
	corners []point
	label   rectangle
}

// layout says where everything goes. Its maps are by ID.
type layout struct {
	page   rectangle
	places map[string]rectangle
	routes map[string]route
}

// layOut arranges the shapes from left to right, with the layered algorithm of the Eclipse Layout Kernel (ELK).
//
// Graphviz is not used because its Go module compiles WebAssembly as the program starts, whatever the command.
func (d *Diagram) layOut(shapes []*shape) (*layout, error) {
	if len(d.Boxes) > mostBoxes {
		return nil, fmt.Errorf("%d different blocks are too many to lay out, as the limit is %d; write DOT instead", len(d.Boxes), mostBoxes)
	}
	root := &elk.Graph{ID: elk.StringID("page"), LayoutOptions: innerOptions(pageMargin, pageMargin)}
	maps.Copy(root.LayoutOptions, elk.LayoutOptions{
		"elk.algorithm":         "layered",
		"elk.direction":         "RIGHT",
		"elk.hierarchyHandling": "INCLUDE_CHILDREN",
		// Where it costs no crossing, keep to the order of the file.
		"elk.layered.considerModelOrder.strategy": "NODES_AND_EDGES",
	})
	root.Children = elkNodes(shapes)
	backward := make([]bool, len(d.Arrows))
	for i, a := range d.Arrows {
		var left, right *Box
		left, right, backward[i] = d.leftToRight(a)
		root.Edges = append(root.Edges, elkEdge(a, left, right))
	}
	if err := elk.Layout(root); err != nil {
		return nil, fmt.Errorf("cannot lay out the diagram: %w; write DOT instead", err)
	}

	l := &layout{places: map[string]rectangle{}, routes: map[string]route{}}
	l.place(root, point{})
	l.page = l.places[root.ID.String()]
	for i, a := range d.Arrows {
		r := l.routeOf(root.Edges[i])
		if backward[i] {
			slices.Reverse(r.corners)
		}
		l.routes[a.ID] = r
	}
	return l, nil
}

// innerOptions returns the options for the inside of the page or a frame. ELK does not hand them down.
func innerOptions(top, sides float64) elk.LayoutOptions {
	return elk.LayoutOptions{
		"elk.padding": fmt.Sprintf("[top=%g,left=%g,bottom=%[2]g,right=%[2]g]", top, sides),

		"elk.spacing.nodeNode":     14,
		"elk.spacing.edgeNode":     10,
		"elk.spacing.edgeEdge":     arrowPitch,
		"elk.spacing.edgeLabel":    1,
		"elk.spacing.nodeSelfLoop": 14,

		"elk.layered.spacing.nodeNodeBetweenLayers": 16,
		"elk.layered.spacing.edgeNodeBetweenLayers": 11,
		"elk.layered.spacing.edgeEdgeBetweenLayers": arrowPitch,

		"elk.layered.edgeLabels.sideSelection": "ALWAYS_UP",
		"elk.layered.nodePlacement.strategy":   "NETWORK_SIMPLEX",
	}
}

func elkNodes(shapes []*shape) (nodes []*elk.Node) {
	for _, s := range shapes {
		node := &elk.Node{ID: elk.StringID(s.id)}
		if s.isFrame() {
			node.Children = elkNodes(s.members)
			node.LayoutOptions = innerOptions(framePadding+lineHeight, framePadding)
			width := textWidth(s.lines[0], textSize, xfont.WeightNormal) + 2*framePadding
			node.LayoutOptions["elk.alignment"] = "LEFT"
			node.LayoutOptions["elk.nodeSize.constraints"] = "MINIMUM_SIZE"
			node.LayoutOptions["elk.nodeSize.minimum"] = fmt.Sprintf("(%g,0)", width)
		} else {
			node.Width = elk.Float64(boxWidth(s.lines))
			node.Height = elk.Float64(float64(len(s.lines)*lineHeight + 2*boxPaddingY))
		}
		nodes = append(nodes, node)
	}
	return nodes
}

// boxWidth leaves room for the block's name in bold, as the dashboard sets it.
func boxWidth(lines []string) float64 {
	width := textWidth(lines[0], textSize, xfont.WeightBold)
	for _, line := range lines[1:] {
		width = max(width, textWidth(line, textSize, xfont.WeightNormal))
	}
	return math.Ceil(width) + 2*boxPaddingX
}

func elkEdge(a *Arrow, left, right *Box) *elk.Edge {
	edge := &elk.Edge{
		ID:      elk.StringID(a.ID),
		Sources: []elk.ID{elk.StringID(left.ID)},
		Targets: []elk.ID{elk.StringID(right.ID)},
	}
	if text := a.label(); text != "" {
		edge.Labels = []*elk.Label{{
			Text:   elk.String(text),
			Width:  elk.Float64(textWidth(text, labelSize, xfont.WeightNormal)),
			Height: elk.Float64(labelSize + 2),
		}}
	}
	return edge
}

// place records where a node and all within it lie. ELK measures from the corner of the enclosing node.
func (l *layout) place(node *elk.Node, origin point) {
	topLeft := origin.plus(elk.Number(node.X), elk.Number(node.Y))
	l.places[node.ID.String()] = rectangle{topLeft, elk.Number(node.Width), elk.Number(node.Height)}
	for _, child := range node.Children {
		l.place(child, topLeft)
	}
}

// routeOf reads an edge's route. ELK measures from the corner of the innermost node that holds both its ends.
func (l *layout) routeOf(edge *elk.Edge) (r route) {
	var origin point
	if edge.Container != nil {
		origin = l.places[edge.Container.String()].topLeft
	}
	for _, section := range edge.Sections {
		r.corners = append(r.corners, origin.plus(section.StartPoint.X, section.StartPoint.Y))
		for _, bend := range section.BendPoints {
			r.corners = append(r.corners, origin.plus(bend.X, bend.Y))
		}
		r.corners = append(r.corners, origin.plus(section.EndPoint.X, section.EndPoint.Y))
	}
	for _, label := range edge.Labels {
		r.label = rectangle{origin.plus(elk.Number(label.X), elk.Number(label.Y)), elk.Number(label.Width), elk.Number(label.Height)}
	}
	return r
}
