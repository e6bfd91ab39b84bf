package chart

import (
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
