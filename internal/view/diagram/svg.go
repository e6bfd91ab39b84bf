package diagram

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
)

// Lengths are in points.
const (
	cornerRadius = 9
	bendRadius   = 5
	headLength   = 7
	headWidth    = 6
)

// SVG draws the diagram. With live, each box has room for a further line.
//
// The dashboard's script and style sheet rely on the form. A box is a group of class "node" with its ID, a path
// and a text element for each line. An arrow is a group of class "edge" with its ID, whose only path is its line.
func (d *Diagram) SVG(live bool) ([]byte, error) {
	shapes := d.shapes(live)
	l, err := d.layOut(shapes)
	if err != nil {
		return nil, err
	}
	out := &svgWriter{layout: l}
	out.line(`<?xml version="1.0" encoding="UTF-8"?>`)
	out.line(`<svg width="%[1]gpt" height="%[2]gpt" viewBox="0 0 %[1]g %[2]g"`, math.Ceil(l.page.width), math.Ceil(l.page.height))
	out.line(` font-family=%q font-size="%d"`, fontFamilies, textSize)
	out.line(` xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink">`)
	out.line(`<rect width="100%%" height="100%%" fill="white"/>`)
	out.shapes(shapes)
	for _, a := range d.Arrows {
		out.arrow(a)
	}
	out.line(`</svg>`)
	return out.Bytes(), nil
}

type svgWriter struct {
	bytes.Buffer
	*layout
}

func (w *svgWriter) line(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

// String spells a point as SVG does.
func (p point) String() string { return fmt.Sprintf("%.1f,%.1f", p.x, p.y) }

func escape(text string) string { return html.EscapeString(printable(text)) }

func (w *svgWriter) openGroup(id, class, tooltip string) {
	w.line(`<g id=%q class=%q><a xlink:title="%s">`, id, class, escape(tooltip))
}

func (w *svgWriter) closeGroup() { w.line(`</a></g>`) }

func (w *svgWriter) text(baseline point, attributes, text string) {
	w.line(`<text x="%.1f" y="%.1f" %s>%s</text>`, baseline.x, baseline.y, attributes, escape(text))
}

func (w *svgWriter) shapes(shapes []*shape) {
	for _, s := range shapes {
		if s.isFrame() {
			w.frame(s)
		} else {
			w.box(s)
		}
	}
}

func (w *svgWriter) frame(s *shape) {
	place := w.places[s.id]
	w.openGroup(s.id, "cluster", s.tooltip)
	w.roundedRectangle(place, s.fill, frameBorder)
	w.text(place.topLeft.plus(framePadding, lineHeight+1), `text-anchor="start"`, s.lines[0])
	w.closeGroup()
	w.shapes(s.members)
}

func (w *svgWriter) box(s *shape) {
	place := w.places[s.id]
	w.openGroup(s.id, "node", s.tooltip)
	w.roundedRectangle(place, s.fill, boxBorder)
	// A baseline lies about a third of the text's size below the middle of its line.
	middle := place.topLeft.plus(place.width/2, place.height/2+textSize/3)
	for i, line := range s.lines {
		if i == rateLine {
			line = ""
		}
		linesBelowMiddle := float64(i) - float64(len(s.lines)-1)/2
		w.text(middle.plus(0, linesBelowMiddle*lineHeight), `text-anchor="middle"`, line)
	}
	w.closeGroup()
}

func (w *svgWriter) roundedRectangle(r rectangle, fill, border string) {
	topMiddle := r.topLeft.plus(r.width/2, 0)
	corners := []point{topMiddle, r.topLeft.plus(r.width, 0), r.topLeft.plus(r.width, r.height), r.topLeft.plus(0, r.height), r.topLeft, topMiddle}
	w.line(`<path fill=%q stroke=%q d="%sZ"/>`, fill, border, roundedPath(corners, cornerRadius))
}

func (w *svgWriter) arrow(a *Arrow) {
	r := w.routes[a.ID]
	colour := colourOf(a.Stream)
	last := len(r.corners) - 1
	tip := r.corners[last]
	// The line ends at the base of the head, so that a thick one does not blunt the tip.
	base := tip.towards(r.corners[last-1], headLength)
	corners := append(slices.Clone(r.corners[:last]), base)
	// (dx, dy) is half the head's width, at a right angle to the line.
	dx := (tip.y - base.y) / headLength * headWidth / 2
	dy := (base.x - tip.x) / headLength * headWidth / 2

	w.openGroup(a.ID, "edge", a.tooltip())
	w.line(`<path fill="none" stroke=%q stroke-width="%g" d=%q/>`, colour, arrowWidth, roundedPath(corners, bendRadius))
	w.line(`<polygon fill=%q points="%s %s %s"/>`, colour, tip, base.plus(dx, dy), base.plus(-dx, -dy))
	if text := a.label(); text != "" {
		style := fmt.Sprintf(`text-anchor="middle" font-size="%d" fill=%q`, labelSize, labelColour)
		w.text(r.label.topLeft.plus(r.label.width/2, labelSize-1), style, text)
	}
	w.closeGroup()
}

// roundedPath returns the path data of a line through points, with its corners rounded.
func roundedPath(points []point, radius float64) string {
	last := len(points) - 1
	path := "M" + points[0].String()
	for i := 1; i < last; i++ {
		before, corner, after := points[i-1], points[i], points[i+1]
		// A short side is shared between its two corners.
		fitting := min(radius, corner.distance(before)/2, corner.distance(after)/2)
		path += fmt.Sprintf(" L%s Q%s %s", corner.towards(before, fitting), corner, corner.towards(after, fitting))
	}
	return path + " L" + points[last].String()
}

func (p point) distance(q point) float64 { return math.Hypot(q.x-p.x, q.y-p.y) }

// towards returns the point that lies a length from p in the direction of q.
func (p point) towards(q point, length float64) point {
	if p == q {
		return p
	}
	share := length / p.distance(q)
	return p.plus(share*(q.x-p.x), share*(q.y-p.y))
}
