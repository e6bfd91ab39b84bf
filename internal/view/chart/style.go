package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	ink   = color.Black
	paper = color.White

	frameLine = draw.LineStyle{Color: ink, Width: 0.7}
	majorGrid = draw.LineStyle{Color: color.Gray{Y: 200}, Width: 0.5}
	minorGrid = draw.LineStyle{Color: color.Gray{Y: 232}, Width: 0.35}
)

// colours are those of Okabe and Ito, which stay apart for colour-blind readers, less the yellow that
// vanishes on white. They number one less than the markers, so pairs repeat only after 56 curves.
var colours = []color.Color{
	color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xd5, 0x5e, 0x00, 0xff}, color.RGBA{0x00, 0x9e, 0x73, 0xff},
	color.RGBA{0xcc, 0x79, 0xa7, 0xff}, color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.RGBA{0x56, 0xb4, 0xe9, 0xff},
	color.RGBA{0x40, 0x40, 0x40, 0xff},
}

var dashes = [][]vg.Length{nil, {6, 2.5}, {1.5, 2}, {6, 2, 1.5, 2}}

// marker is a polygon whose corners lie in turn on two circles.
type marker struct {
	corners      int
	turn         float64 // of the first corner from straight up, in degrees
	outer, inner vg.Length
}

var markers = []marker{
	{32, 0, 2.6, 2.6},  // circle
	{4, 45, 3.2, 3.2},  // square
	{3, 0, 3.6, 3.6},   // triangle
	{4, 0, 3.3, 3.3},   // diamond
	{3, 180, 3.6, 3.6}, // triangle, down
	{10, 0, 4, 1.8},    // star
	{3, 90, 3.6, 3.6},  // triangle, left
	{8, 45, 4.2, 1.5},  // cross
}

const (
	markerRadius = 5
	arrowLength  = 15
	// capWidth lets an interval that is shorter than the marker show on both sides of it.
	capWidth = 9
)

// style is how one curve looks. A reference has no marker.
type style struct {
	line   draw.LineStyle
	marker marker
}

func curveStyle(i int) style {
	line := draw.LineStyle{Color: colours[i%len(colours)], Width: 1.3, Dashes: dashes[i/len(colours)%len(dashes)]}
	return style{line, markers[i%len(markers)]}
}

func referenceStyle(i int) style {
	return style{line: draw.LineStyle{Color: ink, Width: 0.8, Dashes: dashes[(i+1)%len(dashes)]}}
}

// thinLine is for intervals, arrows and the edges of markers.
func (s style) thinLine() draw.LineStyle { return draw.LineStyle{Color: s.line.Color, Width: 0.7} }

func (s style) drawMarker(c draw.Canvas, at vg.Point, fill color.Color) {
	if s.marker.corners == 0 {
		return
	}
	var path vg.Path
	for i := range s.marker.corners {
		radius := [2]vg.Length{s.marker.outer, s.marker.inner}[i%2]
		sin, cos := math.Sincos(2 * math.Pi * (s.marker.turn/360 + float64(i)/float64(s.marker.corners)))
		corner := at.Add(vg.Point{X: vg.Length(-sin), Y: vg.Length(cos)}.Scale(radius))
		if i == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	c.SetColor(fill)
	c.Fill(path)
	c.SetLineStyle(s.thinLine())
	c.Stroke(path)
}

// drawBound draws a hollow marker with an arrow that points down.
func (s style) drawBound(c draw.Canvas, at vg.Point, length vg.Length) {
	tip := at.Sub(vg.Point{Y: length})
	c.StrokeLines(s.thinLine(), []vg.Point{at, tip.Add(vg.Point{Y: 3})})
	c.FillPolygon(s.line.Color, []vg.Point{tip, tip.Add(vg.Point{X: -2.3, Y: 4.5}), tip.Add(vg.Point{X: 2.3, Y: 4.5})})
	s.drawMarker(c, at, paper)
}
