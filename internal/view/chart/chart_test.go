package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func curve(label string, rate func(x float64) float64, xs ...float64) Curve {
	c := Curve{Label: label}
	for _, x := range xs {
		c.Points = append(c.Points, Point{x, rate(x), 0.8 * rate(x), min(1, 1.2*rate(x))})
	}
	return c
}

func falling(x float64) float64 { return 0.5 * math.Pow(10, -x/5) }
func rising(x float64) float64  { return falling(20 - x) }
func flat(float64) float64      { return 0.01 }

func layOut(t *testing.T, curves ...Curve) *page {
	t.Helper()
	p, err := (&Figure{Curves: curves}).layOut()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func save(t *testing.T, f *Figure, name string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := f.Save(path); err != nil {
		t.Fatal(err)
	}
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

func labels(axis plot.Axis) string {
	var all []string
	for _, tick := range axis.Tick.Marker.Ticks(axis.Min, axis.Max) {
		all = append(all, tick.Label)
	}
	return strings.Join(strings.Fields(strings.Join(all, " ")), " ")
}

func TestXTicks(t *testing.T) {
	for want, xs := range map[string][]float64{
		"7":                      {7},
		"0":                      {0},
		"−3 0 3 6":               {6, 3, 0, -3},
		"0 5 10 15 20 25":        {0, 1, 12, 27},
		"−0.2 0 0.2 0.4 0.6 0.8": {-0.3, 0.1, 0.9},
		"16 64 256 4096":         {16, 64, 256, 4096},
		"10^1 10^2 10^3":         {9, 10, 100, 1200},
	} {
		if got := labels(layOut(t, curve("", flat, xs...)).axes.X); got != want {
			t.Errorf("%v got the ticks %s, want %s", xs, got, want)
		}
	}
}

func TestTheRateAxisSpansWholeDecades(t *testing.T) {
	for want, point := range map[string]Point{
		"10^−3 10^−2":             {Y: 3e-3, Low: 2e-3, High: 4e-3},
		"10^−1 10^0":              {Y: 1, Low: 1, High: 1},
		"10^−6 10^−5 10^−4":       {High: 1.1e-5},
		"10^−8 10^−7 10^−6 10^−5": {Y: 2e-7, Low: 1e-200, High: 0.1},
	} {
		if got := labels(layOut(t, Curve{Points: []Point{point}}).axes.Y); got != want {
			t.Errorf("%+v got the ticks %s, want %s", point, got, want)
		}
	}
}

func TestTheLegendCoversNoData(t *testing.T) {
	var crowd []Curve
	for i := range 70 {
		crowd = append(crowd, curve(fmt.Sprint("curve ", i), falling, 0, 20))
	}
	for name, c := range map[string]struct {
		curves []Curve
		inside bool
	}{
		"falling": {[]Curve{curve("a", falling, 0, 20)}, true},
		"rising":  {[]Curve{curve("a", rising, 0, 20)}, true},
		"crossed": {[]Curve{curve("long enough", falling, 0, 20), curve("b", rising, 0, 20)}, true},
		"hatched": {[]Curve{
			curve(strings.Repeat("long ", 12), falling, 0, 20), curve("b", rising, 0, 20), {Points: []Point{{10, 1e-4, 1e-9, 1}, {11, 1e-4, 1e-9, 1}}},
		}, false},
		"crowd": {crowd, false},
	} {
		p := layOut(t, c.curves...)
		box, whole := draw.Canvas{Rectangle: p.legend.box}, draw.Canvas{Rectangle: vg.Rectangle{Max: p.size}}
		if inside := box.Max.X < p.data.frame.Max.X; inside != c.inside || !whole.Contains(box.Min) || !whole.Contains(box.Max) {
			t.Errorf("%s: the legend lies at %v, and the frame at %v", name, p.legend.box, p.data.frame)
		}
		for _, trace := range p.data.traces {
			from, to := trace.marks[0], trace.marks[1]
			for step := range 100 {
				if box.Contains(from.Add(to.Sub(from).Scale(vg.Length(step) / 100))) {
					t.Fatalf("%s: the legend covers a curve", name)
				}
			}
		}
	}
}

func TestABoundBreaksTheLine(t *testing.T) {
	c := curve("a", falling, 0, 5, 15, 20)
	c.Points = append(c.Points, Point{X: 10, High: 1e-3})
	p := layOut(t, c)
	if got := p.data.traces[0]; len(got.lines) != 2 || len(got.marks) != 4 || len(got.bounds) != 1 || len(p.legend.entries) != 2 {
		t.Errorf("got %d lines, %d marks, %d bounds and %d entries", len(got.lines), len(got.marks), len(got.bounds), len(p.legend.entries))
	}
}

func TestReferencesAreCutOffAtTheFrame(t *testing.T) {
	f := &Figure{Curves: []Curve{curve("", falling, 5, 10)}, References: []Curve{curve("theory", falling, 0, 7, 40, 1000)}}
	p, err := f.layOut()
	if err != nil {
		t.Fatal(err)
	}
	line := p.data.traces[0].lines[0]
	if len(line) != 3 || math.Abs(float64(line[0].X-p.data.frame.Min.X)) > 1e-6 || math.Abs(float64(line[2].X-p.data.frame.Max.X)) > 1e-6 {
		t.Errorf("the line is %v, and the frame %v", line, p.data.frame)
	}
}

func TestEveryCurveInTheLegendLooksDifferent(t *testing.T) {
	seen := map[string]bool{}
	for i := range mostEntries {
		seen[fmt.Sprint(curveStyle(i).marker, curveStyle(i).line.Color)] = true
	}
	if len(seen) != mostEntries {
		t.Errorf("%d curves have %d looks", mostEntries, len(seen))
	}
}

func TestFormats(t *testing.T) {
	f := &Figure{Title: "<script>&\x01 é", Curves: []Curve{curve("a", falling, 0, 10)}}
	if image, err := png.DecodeConfig(bytes.NewReader(save(t, f, "a.PNG"))); err != nil || image.Width != 6*dotsPerInch {
		t.Errorf("the PNG is %d wide: %v", image.Width, err)
	}
	if !bytes.HasPrefix(save(t, f, "a.pdf"), []byte("%PDF-")) {
		t.Error("the PDF has no header")
	}
	var shown []byte
	for decoder := xml.NewDecoder(bytes.NewReader(save(t, f, "a.svg"))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			shown = append(shown, text...)
		}
	}
	if !bytes.Contains(shown, []byte("<script>&  é")) {
		t.Error("the SVG does not show the title as text")
	}
}

func TestWhatCannotBeDrawnIsRefused(t *testing.T) {
	for _, points := range [][]Point{nil, {{}}, {{Y: 2}}, {{Y: math.NaN()}}, {{X: math.Inf(1), Y: 0.1}}, {{Y: 1e-300}}} {
		if _, err := (&Figure{Curves: []Curve{{Points: points}}}).layOut(); err == nil {
			t.Errorf("%v was accepted", points)
		}
	}
}

func TestOutlinesStandOnTheBaseline(t *testing.T) {
	face, at := plainText.Cache().Lookup(plot.DefaultFont, 100), vg.Point{X: 10, Y: 20}
	var top vg.Length
	for _, step := range outline(face, 'Ω', at) {
		top = max(top, step.Pos.Y)
		if step.Pos.Y < at.Y || step.Pos.X < at.X || step.Pos.X > at.X+face.Width("Ω") {
			t.Fatalf("the outline reaches %v", step.Pos)
		}
	}
	if height := top - at.Y; height < 60 || height > 70 {
		t.Errorf("a capital of 100 points is %v high", height)
	}
}
