package diagram

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/goccy/go-graphviz"

	"github.com/coopwave/coopwave/internal/view/diagram/wasmcache"
)

func init() { wasmcache.Restore() }

// mostBoxes keeps a layout from taking minutes.
const mostBoxes = 1000

// streamColours are those of the plots.
var streamColours = map[string]string{"bits": "#5b6573", "soft values": "#cc79a7", "samples": "#0072b2", "observations": "#009e73"}

// placeholder takes the room of the line in which a dashboard shows a block's rate and share of the time.
const placeholder = "000 M/s · 00%"

// quote spells lines as a DOT string in which nothing is an escape, an entity or markup.
func quote(lines ...string) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	for i, line := range lines {
		lines[i] = escape.Replace(strings.Map(func(r rune) rune {
			if !unicode.IsGraphic(r) {
				return ' '
			}
			return r
		}, line))
	}
	return `"` + strings.Join(lines, `\n`) + `"`
}

// DOT returns the diagram in Graphviz's language. With live, each box has room for a further line.
func (d *Diagram) DOT(live bool) []byte {
	var out bytes.Buffer
	out.WriteString(`digraph flowgraph {
graph [rankdir=LR, fontname=Helvetica, fontsize=12, nodesep=0.22, ranksep=0.36, pad=0.05, labeljust=l, newrank=true];
node [shape=box, style="rounded,filled", fillcolor="#ffffff", color="#8a94a3", fontname=Helvetica, fontsize=12, margin="0.1,0.06"];
edge [fontname=Helvetica, fontsize=10, fontcolor="#5b6573", arrowsize=0.7, penwidth=1.4];
`)
	// Graphviz stacks from the bottom up.
	for _, node := range slices.Backward(d.nodes()) {
		var boxes []*Box
		for _, box := range d.Boxes {
			if box.Node == node {
				boxes = append(boxes, box)
			}
		}
		if node != "" {
			label := node
			if heard := d.Hears[node]; len(heard) > 0 {
				label += ", which hears " + strings.Join(heard, ", ")
			}
			openCluster(&out, "node_"+boxes[0].ID, label, "#eef1f5")
		}
		writeBoxes(&out, boxes, 0, live)
		if node != "" {
			out.WriteString("}\n")
		}
	}
	for _, a := range d.Arrows {
		// Turning a loop round at its delay keeps the other blocks in the order of their work.
		left, right, direction := a.from, a.to, "forward"
		if d.closesLoop(a) {
			left, right, direction = right, left, "back"
		}
		ports := slices.DeleteFunc([]string{a.fromPort, a.toPort}, func(port string) bool { return port == "in" || port == "out" })
		fmt.Fprintf(&out, "%q -> %q [id=%q, dir=%s, color=%s, label=%s, tooltip=%s];\n", left.ID, right.ID, a.ID, direction,
			quote(colourOf(a.Stream)), quote(strings.Join(ports, " → ")), quote(a.From[0]+" → "+a.To[0]+": "+a.Stream))
	}
	out.WriteString("}\n")
	return out.Bytes()
}

func colourOf(stream string) string {
	if colour, known := streamColours[stream]; known {
		return colour
	}
	return "#d55e00"
}

func openCluster(out *bytes.Buffer, id, label, fill string) {
	fmt.Fprintf(out, "subgraph %q {\ngraph [label=%s, tooltip=%[2]s, style=\"rounded,filled\", color=\"#c5ccd6\", fillcolor=%q, margin=8];\n",
		"cluster_"+id, quote(label), fill)
}

// writeBoxes writes boxes whose paths agree before depth.
func writeBoxes(out *bytes.Buffer, boxes []*Box, depth int, live bool) {
	for len(boxes) > 0 {
		first := boxes[0]
		name := first.path[depth]
		outside := func(box *Box) bool {
			return box != first && (min(len(first.path), len(box.path)) <= depth+1 || box.path[depth] != name)
		}
		inner := slices.DeleteFunc(slices.Clone(boxes), outside)
		boxes = slices.DeleteFunc(boxes, func(box *Box) bool { return !outside(box) })
		// A node of one block needs no frame.
		if len(inner) == 1 {
			lines := []string{strings.Join(first.path[depth:], "/"), first.Type}
			if live {
				lines = append(lines, placeholder)
			}
			fmt.Fprintf(out, "%q [id=%[1]q, label=%s, tooltip=%s];\n", first.ID, quote(lines...), quote(first.Blocks[0]))
			continue
		}
		openCluster(out, fmt.Sprint(depth, "_", first.ID), name, "#f7f8fa")
		writeBoxes(out, inner, depth+1, live)
		out.WriteString("}\n")
	}
}

// layout guards Graphviz, of which a process has one.
var layout sync.Mutex

// SVG lays the diagram out. Each box and arrow is a group with its ID.
func (d *Diagram) SVG(live bool) ([]byte, error) {
	if len(d.Boxes) > mostBoxes {
		return nil, fmt.Errorf("%d different blocks are too many to lay out, as the limit is %d; write DOT instead", len(d.Boxes), mostBoxes)
	}
	layout.Lock()
	defer layout.Unlock()
	renderer, err := graphviz.New(context.Background())
	if err != nil {
		return nil, err
	}
	defer renderer.Close()
	parsed, err := graphviz.ParseBytes(d.DOT(live))
	if err != nil {
		return nil, err
	}
	defer parsed.Close()
	var out bytes.Buffer
	err = renderer.Render(context.Background(), parsed, graphviz.SVG, &out)
	return out.Bytes(), err
}
