package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// drawing is what lies within the frame of the axes, in the page's coordinates.
type drawing struct {
	frame                vg.Rectangle
	majorGrid, minorGrid [][]vg.Point
	traces               []trace
}

// trace is one curve.
type trace struct {
	style
	lines, intervals [][]vg.Point
	marks, bounds    []vg.Point
}

// projection takes values to the page.
type projection struct {
	draw.Canvas
	x, y    func(float64) vg.Length
	isBound func(Point) bool
}

// at puts a rate of 0, which a logarithmic axis has no place for, far below the frame.
func (p projection) at(x, y float64) vg.Point {
	return vg.Point{X: p.x(x), Y: p.y(max(y, smallestRate/100))}
}

func newDrawing(f *Figure, axes *plot.Plot, area draw.Canvas) *drawing {
	d := &drawing{frame: area.Rectangle}
	project := projection{Canvas: area, isBound: f.isBound}
	project.x, project.y = axes.Transforms(&area)
	for _, tick := range axes.Y.Tick.Marker.Ticks(axes.Y.Min, axes.Y.Max) {
		y := project.y(tick.Value)
		d.addGridLine(tick, vg.Point{X: area.Min.X, Y: y}, vg.Point{X: area.Max.X, Y: y})
	}
	for _, tick := range axes.X.Tick.Marker.Ticks(axes.X.Min, axes.X.Max) {
		x := project.x(tick.Value)
		d.addGridLine(tick, vg.Point{X: x, Y: area.Min.Y}, vg.Point{X: x, Y: area.Max.Y})
	}
	_, logX := axes.X.Scale.(plot.LogScale)
	for i, reference := range f.References {
		points := slices.DeleteFunc(reference.sorted(), func(p Point) bool { return !f.drawable(p) || logX && p.X <= 0 })
		d.traces = append(d.traces, trace{style: referenceStyle(i), lines: project.join(points)})
	}
	for i, curve := range f.Curves {
		t := trace{style: curveStyle(i)}
		points := curve.sorted()
		shift := 0.0
		if f.Categories == nil {
			t.lines = project.join(points)
		} else {
			// Side by side, the curves' markers do not hide one another.
			// The lengths are in categories.
			const widestStep, widestGroup = 0.12, 0.7
			count := float64(len(f.Curves))
			shift = (float64(i) - (count-1)/2) * min(widestStep, widestGroup/count)
		}
		for _, p := range points {
			p.X += shift
			t.add(p, project)
		}
		d.traces = append(d.traces, t)
	}
	return d
}

func (d *drawing) addGridLine(tick plot.Tick, ends ...vg.Point) {
	if tick.IsMinor() {
		d.minorGrid = append(d.minorGrid, ends)
	} else {
		d.majorGrid = append(d.majorGrid, ends)
	}
}

// join connects neighbours. A bound is no estimate, so the line breaks there.
func (p projection) join(points []Point) [][]vg.Point {
	lines := [][]vg.Point{nil}
	for _, point := range points {
		last := len(lines) - 1
		if p.isBound(point) {
			lines = append(lines, nil)
		} else {
			lines[last] = append(lines[last], p.at(point.X, point.Y))
		}
	}
	return p.ClipLinesXY(lines...)
}

func (t *trace) add(p Point, project projection) {
	if project.isBound(p) {
		t.bounds = append(t.bounds, project.at(p.X, p.High))
		return
	}
	t.marks = append(t.marks, project.at(p.X, p.Y))
	low := project.at(p.X, p.Low)
	high := project.at(p.X, max(p.High, p.Y))
	halfCap := vg.Point{X: capWidth / 2.0}
	bar := []vg.Point{low, high}
	lowCap := []vg.Point{low.Sub(halfCap), low.Add(halfCap)}
	highCap := []vg.Point{high.Sub(halfCap), high.Add(halfCap)}
	t.intervals = append(t.intervals, project.ClipLinesXY(bar, lowCap, highCap)...)
}

func (d *drawing) draw(c draw.Canvas) {
	c.StrokeLines(minorGrid, d.minorGrid...)
	c.StrokeLines(majorGrid, d.majorGrid...)
	c.SetLineStyle(frameLine)
	c.Stroke(d.frame.Path())
	for _, t := range d.traces {
		c.StrokeLines(t.line, t.lines...)
		c.StrokeLines(t.thinLine(), t.intervals...)
	}
	for _, t := range d.traces {
		for _, at := range t.marks {
			t.drawMarker(c, at, t.line.Color)
		}
		for _, at := range t.bounds {
			t.drawBound(c, at, min(arrowLength, at.Y-d.frame.Min.Y))
		}
	}
}

// touches reports whether any data lies in box, or within a marker's reach of it.
func (d *drawing) touches(box vg.Rectangle) bool {
	reach := vg.Point{X: markerRadius, Y: markerRadius}
	near := draw.Canvas{Rectangle: vg.Rectangle{Min: box.Min.Sub(reach), Max: box.Max.Add(reach)}}
	for _, t := range d.traces {
		lines := slices.Concat(t.lines, t.intervals)
		for _, at := range t.bounds {
			lines = append(lines, []vg.Point{at, at.Sub(vg.Point{Y: arrowLength})})
		}
		if slices.ContainsFunc(t.marks, near.Contains) || len(near.ClipLinesXY(lines...)) > 0 {
			return true
		}
	}
	return false
}
