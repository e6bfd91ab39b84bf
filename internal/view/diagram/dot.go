package diagram

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// DOT returns the diagram in Graphviz's language.
func (d *Diagram) DOT() []byte {
	var out bytes.Buffer
	out.WriteString("digraph flowgraph {\n")
	fmt.Fprintf(&out, "graph [rankdir=LR, fontname=Helvetica, fontsize=%d, nodesep=0.22, ranksep=0.36, pad=0.05, labeljust=l, newrank=true];\n",
		textSize)
	fmt.Fprintf(&out, "node [shape=box, style=\"rounded,filled\", fillcolor=%q, color=%q, fontname=Helvetica, fontsize=%d, margin=\"0.1,0.06\"];\n",
		boxFill, boxBorder, textSize)
	fmt.Fprintf(&out, "edge [fontname=Helvetica, fontsize=%d, fontcolor=%q, arrowsize=0.7, penwidth=%g];\n",
		labelSize, labelColour, arrowWidth)

	shapes := d.shapes(false)
	// Graphviz stacks a testbed's nodes from the bottom up.
	if d.isTestbed() {
		slices.Reverse(shapes)
	}
	writeDOTShapes(&out, shapes)
	for _, a := range d.Arrows {
		left, right, backward := d.leftToRight(a)
		direction := "forward"
		if backward {
			direction = "back"
		}
		fmt.Fprintf(&out, "%q -> %q [id=%q, dir=%s, color=%q, label=%s, tooltip=%s];\n",
			left.ID, right.ID, a.ID, direction, colourOf(a.Stream), quote(a.label()), quote(a.tooltip()))
	}
	out.WriteString("}\n")
	return out.Bytes()
}

func (d *Diagram) isTestbed() bool { return len(d.Boxes) > 0 && d.Boxes[0].Node != "" }

func writeDOTShapes(out *bytes.Buffer, shapes []*shape) {
	for _, s := range shapes {
		if !s.isFrame() {
			fmt.Fprintf(out, "%q [id=%[1]q, label=%s, tooltip=%s];\n", s.id, quote(s.lines...), quote(s.tooltip))
			continue
		}
		fmt.Fprintf(out, "subgraph %q {\n", s.id)
		fmt.Fprintf(out, "graph [label=%s, tooltip=%s, style=\"rounded,filled\", color=%q, fillcolor=%q, margin=8];\n",
			quote(s.lines...), quote(s.tooltip), frameBorder, s.fill)
		writeDOTShapes(out, s.members)
		out.WriteString("}\n")
	}
}

// quote spells lines as a DOT string in which nothing is an escape, an entity or markup.
func quote(lines ...string) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	escaped := make([]string, len(lines))
	for i, line := range lines {
		escaped[i] = escape.Replace(printable(line))
	}
	return `"` + strings.Join(escaped, `\n`) + `"`
}
