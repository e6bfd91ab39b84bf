package chart

import (
	"strings"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

type newCanvas func(size vg.Point) vg.CanvasWriterTo

const dotsPerInch = 300

var formats = map[string]newCanvas{
	".png": func(size vg.Point) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(dotsPerInch))}
	},
	".svg": func(size vg.Point) vg.CanvasWriterTo { return vgsvg.New(size.X, size.Y) },
	".pdf": func(size vg.Point) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(size.X, size.Y)} },
}

// pdfCanvas makes up for vgpdf, which embeds its fonts in the Windows-1252 encoding but passes text on
// as UTF-8. Letters outside that encoding become question marks.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	var encoded []byte
	for _, letter := range strings.ReplaceAll(text, "−", "–") {
		code, ok := charmap.Windows1252.EncodeRune(letter)
		if !ok {
			code = '?'
		}
		encoded = append(encoded, code)
	}
	c.Canvas.FillString(face, at, string(encoded))
}
