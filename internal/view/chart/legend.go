package chart

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	rowHeight     = 14
	sampleWidth   = 24
	legendPadding = 5
	widestLabel   = 4 * vg.Inch
	// mostEntries is how many curves look different; see colours.
	mostEntries = 56
)

type entry struct {
	label string
	// sample draws what the label stands for, around a point. It may be nil.
	sample func(c draw.Canvas, centre vg.Point)
}

type legend struct {
	entries     []entry
	rows        int
	columnWidth vg.Length
	box         vg.Rectangle
}

func newLegend(f *Figure) *legend {
	l := &legend{}
	for i, curve := range f.Curves[:min(len(f.Curves), mostEntries)] {
		l.add(curve.Label, curveStyle(i).sample(f.Categories == nil))
	}
	if more := len(f.Curves) - mostEntries; more > 0 {
		l.add(fmt.Sprintf("and %d more", more), nil)
	}
	for i, reference := range f.References {
		l.add(reference.Label, referenceStyle(i).sample(true))
	}
	if slices.ContainsFunc(f.points(), f.isBound) {
		l.add("no "+cmp.Or(f.Events, "errors")+": upper bound", func(c draw.Canvas, centre vg.Point) {
			style{draw.LineStyle{Color: ink}, markers[0]}.drawBound(c, centre.Add(vg.Point{Y: 3}), 10)
		})
	}
	return l
}

func (s style) sample(joined bool) func(draw.Canvas, vg.Point) {
	return func(c draw.Canvas, centre vg.Point) {
		half := vg.Point{X: sampleWidth / 2}
		if joined {
			c.StrokeLines(s.line, []vg.Point{centre.Sub(half), centre.Add(half)})
		}
		s.drawMarker(c, centre, s.line.Color)
	}
}

func (l *legend) add(label string, sample func(draw.Canvas, vg.Point)) {
	if label != "" {
		label = fit(label, legendSize, widestLabel)
		l.entries = append(l.entries, entry{label, sample})
		l.columnWidth = max(l.columnWidth, sampleWidth+2*legendPadding+textStyle(legendSize).Width(label))
	}
}

// arrange sets the number of columns, and returns the size that results.
func (l *legend) arrange(columns int) vg.Point {
	l.rows = (len(l.entries) + columns - 1) / columns
	return vg.Point{X: vg.Length(columns)*l.columnWidth + legendPadding, Y: vg.Length(l.rows)*rowHeight + 2*legendPadding}
}

// placeInside looks for a free spot along the frame. Falling curves leave the first two corners empty.
func (l *legend) placeInside(d *drawing) bool {
	size := l.arrange(1)
	gap := vg.Point{X: margin, Y: margin}
	room := d.frame.Size().Sub(size).Sub(gap.Scale(2))
	if room.X < 0 || room.Y < 0 {
		return false
	}
	// A spot is a share of the free room, from the left and from the bottom.
	for _, spot := range [][2]vg.Length{{0, 0}, {1, 1}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 1}, {0, 0.5}, {1, 0.5}} {
		corner := d.frame.Min.Add(gap).Add(vg.Point{X: spot[0] * room.X, Y: spot[1] * room.Y})
		l.box = vg.Rectangle{Min: corner, Max: corner.Add(size)}
		if len(l.entries) == 0 || !d.touches(l.box) {
			return true
		}
	}
	return false
}

// placeBeside puts the legend to the right of left, within the height of frame, and returns its width.
func (l *legend) placeBeside(frame vg.Rectangle, left vg.Length) vg.Length {
	rows := int((frame.Size().Y - 2*legendPadding) / rowHeight)
	size := l.arrange((len(l.entries) + rows - 1) / rows)
	l.box = vg.Rectangle{Min: vg.Point{X: left, Y: frame.Max.Y - size.Y}, Max: vg.Point{X: left + size.X, Y: frame.Max.Y}}
	return size.X
}

func (l *legend) draw(c draw.Canvas) {
	if len(l.entries) == 0 {
		return
	}
	c.SetColor(paper)
	c.Fill(l.box.Path())
	c.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.5})
	c.Stroke(l.box.Path())
	for i, e := range l.entries {
		at := vg.Point{
			X: l.box.Min.X + legendPadding + vg.Length(i/l.rows)*l.columnWidth,
			Y: l.box.Max.Y - legendPadding - (vg.Length(i%l.rows)+0.5)*rowHeight,
		}
		if e.sample != nil {
			e.sample(c, at.Add(vg.Point{X: sampleWidth / 2}))
		}
		c.FillText(textStyle(legendSize), at.Add(vg.Point{X: sampleWidth + legendPadding, Y: 1.2}), e.label)
	}
}
