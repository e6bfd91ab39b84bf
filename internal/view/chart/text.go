package chart

import (
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

var plainText = plot.DefaultTextHandler

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.From(plot.DefaultFont, size), Handler: plainText, YAlign: text.YCenter}
}

// fit makes a label one line of printable text, and shortens it to a width.
func fit(label string, size, width vg.Length) string {
	const longest = 200
	letters := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, label))
	label = string(letters)
	letters = letters[:min(len(letters), longest)]
	style := textStyle(size)
	for len(letters) > 0 && style.Width(label) > width {
		letters = letters[:len(letters)-1]
		label = string(letters) + "…"
	}
	return label
}

// powers sets the text after a ^ as an exponent.
type powers struct{ text.Handler }

// An exponent's size, and the height of its baseline, are shares of the font's size.
const (
	exponentScale = 0.75
	exponentRise  = 0.42
)

func (h powers) Box(label string, f font.Font) (width, height, depth vg.Length) {
	base, exponent, _ := strings.Cut(label, "^")
	width, height, depth = h.Handler.Box(base, f)
	raised, _, _ := h.Handler.Box(exponent, font.From(f, f.Size*exponentScale))
	return width + raised, height, depth
}

func (h powers) Draw(c vg.Canvas, label string, style text.Style, at vg.Point) {
	base, exponent, _ := strings.Cut(label, "^")
	width, height, depth := h.Box(label, style.Font)
	at = at.Add(vg.Point{X: width * vg.Length(style.XAlign), Y: (height+depth)*vg.Length(style.YAlign) + depth/2})
	face := h.Cache().Lookup(style.Font, style.Font.Size)
	c.SetColor(style.Color)
	c.FillString(face, at, base)
	at = at.Add(vg.Point{X: face.Width(base), Y: style.Font.Size * exponentRise})
	c.FillString(h.Cache().Lookup(style.Font, style.Font.Size*exponentScale), at, exponent)
}
