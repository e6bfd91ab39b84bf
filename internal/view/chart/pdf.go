package chart

import (
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// pdfCanvas makes up for vgpdf, which embeds its fonts in the Windows-1252 encoding but passes text on
// as UTF-8. Text beyond that encoding, such as Greek, is drawn as outlines.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(text, "−", "–")); err == nil {
		c.Canvas.FillString(face, at, encoded)
		return
	}
	for _, letter := range text {
		c.Fill(outline(face, letter, at))
		at.X += face.Width(string(letter))
	}
}

// outline is empty for a letter that the font cannot draw.
func outline(face font.Face, letter rune, at vg.Point) vg.Path {
	const unitsPerEm = 1 << 16
	glyph, _ := face.Face.GlyphIndex(nil, letter)
	segments, _ := face.Face.LoadGlyph(nil, glyph, unitsPerEm, nil)
	var path vg.Path
	for _, segment := range segments {
		var points [3]vg.Point
		for i, p := range segment.Args {
			points[i] = at.Add(vg.Point{X: vg.Length(p.X), Y: vg.Length(-p.Y)}.Scale(face.Font.Size / unitsPerEm))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(points[0])
		case sfnt.SegmentOpLineTo:
			path.Line(points[0])
		case sfnt.SegmentOpQuadTo:
			path.QuadTo(points[0], points[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(points[0], points[1], points[2])
		}
	}
	return path
}
