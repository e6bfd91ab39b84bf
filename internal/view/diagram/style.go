package diagram

import (
	"strings"
	"sync"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
)

const (
	boxFill     = "#ffffff"
	boxBorder   = "#8a94a3"
	frameFill   = "#f7f8fa"
	nodeFill    = "#eef1f5"
	frameBorder = "#c5ccd6"
	labelColour = "#5b6573"
)

// Lengths are in points.
const (
	textSize   = 12
	labelSize  = 10
	lineHeight = 14
	arrowWidth = 1.4
)

// colourOf returns the colour of a kind of stream, as in the dashboard's legend.
func colourOf(stream string) string {
	switch stream {
	case "bits":
		return "#5b6573"
	case "soft values":
		return "#cc79a7"
	case "samples":
		return "#0072b2"
	case "observations":
		return "#009e73"
	default:
		return "#d55e00"
	}
}

// fontFamilies have the same letter widths, so that text fits whichever the viewer has.
const fontFamilies = "Helvetica, Arial, Liberation Sans, sans-serif"

var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

func textWidth(text string, size font.Length, weight xfont.Weight) float64 {
	face := fonts().Lookup(font.Font{Typeface: "Liberation", Variant: "Sans", Weight: weight}, size)
	return face.Width(printable(text)).Points()
}

// printable replaces line breaks and other control characters by spaces.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}
