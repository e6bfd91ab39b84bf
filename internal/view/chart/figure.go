// Package chart draws error rates and throughputs, in a form fit for a paper.
package chart

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

// Figure is one chart.
type Figure struct {
	Title, XLabel, YLabel string
	// Categories, if any, name the places 0, 1, 2... of an x axis that is not numeric.
	Categories []string
	Curves     []Curve
	// References are drawn as black lines without markers or intervals, for closed forms. They are
	// cut off at the ranges that the curves set.
	References []Curve
	// LinearY makes the y axis linear from 0. Y may then exceed 1, and a Y of 0 is a point like any other.
	LinearY bool
	// Events names in the legend what an upper bound has none of. Empty means errors.
	Events string
	// Warning, if any, says how the figure may mislead. It is for whoever asked for it, and is not drawn.
	Warning string
}

// Curve is a series of points, in any order. Without a label it is left out of the legend.
type Curve struct {
	Label  string
	Points []Point
}

// Point is a rate Y with its interval. If Y is 0, High is drawn as an upper bound.
type Point struct{ X, Y, Low, High float64 }

func (f *Figure) isBound(p Point) bool { return p.Y == 0 && !f.LinearY }

// height is where the point's marker goes on a logarithmic axis.
func (p Point) height() float64 { return cmp.Or(p.Y, p.High) }

// The range of what can be drawn. It leaves room for the axes' own arithmetic.
const (
	smallestRate = 1e-30
	largestValue = 1e100
)

// yRange is what the y axis can show.
func (f *Figure) yRange() (lowest, highest float64) {
	if f.LinearY {
		return 0, largestValue
	}
	return smallestRate, 1
}

func (f *Figure) drawable(p Point) bool {
	lowest, highest := f.yRange()
	return math.Abs(p.X) <= largestValue && lowest <= p.height() && p.height() <= highest && 0 <= p.Low && p.High <= highest
}

func (c Curve) sorted() []Point {
	return slices.SortedStableFunc(slices.Values(c.Points), func(a, b Point) int { return cmp.Compare(a.X, b.X) })
}

func (f *Figure) points() []Point {
	var all []Point
	for _, c := range f.Curves {
		all = append(all, c.Points...)
	}
	return all
}

// Xs returns the places on the x axis at which a curve has a point, in ascending order.
func (f *Figure) Xs() []float64 { return distinctX(f.points()) }

// CheckPath reports now why [Figure.Save] would fail or, unless overwrite is set, destroy a file.
func CheckPath(path string, overwrite bool) error {
	if _, err := formatOf(path); err != nil {
		return err
	}
	return safefile.Check(path, overwrite)
}

func formatOf(path string) (newCanvas, error) {
	if format := formats[strings.ToLower(filepath.Ext(path))]; format != nil {
		return format, nil
	}
	return nil, fmt.Errorf("cannot write %q: the name of a plot must end in .png, .svg or .pdf", path)
}

// Save writes the figure as PNG, SVG or PDF, as the path's extension says.
func (f *Figure) Save(path string) error {
	format, err := formatOf(path)
	if err != nil {
		return err
	}
	page, err := f.layOut()
	if err != nil {
		return err
	}
	canvas := format(page.size)
	page.draw(canvas)
	return writeCanvas(path, canvas)
}

func writeCanvas(path string, canvas vg.CanvasWriterTo) error {
	var contents bytes.Buffer
	if _, err := canvas.WriteTo(&contents); err != nil {
		return fmt.Errorf("drawing %s: %w", path, err)
	}
	return safefile.Write(path, contents.Bytes())
}

// The sizes suit a figure that is shrunk to one column of a two-column paper.
const (
	plotWidth  = 6 * vg.Inch
	plotHeight = 4.75 * vg.Inch
	margin     = 8
	labelSize  = 14
	tickSize   = 12
	legendSize = 11
)

// page is a figure with everything in its place.
type page struct {
	size   vg.Point
	title  string
	axes   *plot.Plot
	area   vg.Rectangle // of the axes and their labels
	data   *drawing
	legend *legend
}

func (f *Figure) layOut() (*page, error) {
	points := f.points()
	if len(points) == 0 {
		return nil, errors.New("there is nothing to plot")
	}
	if i := slices.IndexFunc(points, func(p Point) bool { return !f.drawable(p) }); i >= 0 {
		lowest, highest := f.yRange()
		return nil, fmt.Errorf("cannot plot a rate of %g at %g; it must be from %g to %g", points[i].height(), points[i].X, lowest, highest)
	}
	p := &page{size: vg.Point{X: plotWidth, Y: plotHeight}, axes: f.newAxes(points), legend: newLegend(f)}
	p.area = vg.Rectangle{Min: vg.Point{X: margin, Y: margin}, Max: p.size.Sub(vg.Point{X: margin, Y: margin})}
	p.data = newDrawing(f, p.axes, p.axes.DataCanvas(draw.Canvas{Rectangle: p.area}))
	// gonum leaves more room above the frame than the top label needs.
	p.size.Y = p.data.frame.Max.Y + 1.5*margin
	p.title = fit(f.Title, labelSize, p.data.frame.Size().X)
	if p.title != "" {
		p.size.Y += labelSize
	}
	if !p.legend.placeInside(p.data) {
		p.size.X += p.legend.placeBeside(p.data.frame, p.size.X) + margin
	}
	return p, nil
}

func (p *page) draw(canvas vg.Canvas) {
	whole := draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Max: p.size}}
	whole.SetColor(paper)
	whole.Fill(whole.Path())
	p.axes.Draw(draw.Canvas{Canvas: canvas, Rectangle: p.area})
	p.data.draw(draw.Canvas{Canvas: canvas, Rectangle: p.data.frame})
	p.legend.draw(whole)
	frame := p.data.frame
	centred := textStyle(labelSize)
	centred.XAlign = draw.XCenter
	whole.FillText(centred, vg.Point{X: (frame.Min.X + frame.Max.X) / 2, Y: frame.Max.Y + labelSize}, p.title)
}
