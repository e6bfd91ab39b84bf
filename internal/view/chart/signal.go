package chart

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coopwave/coopwave/internal/text/quantity"
)

// Signal is a constellation, a spectrum and a waterfall side by side.
type Signal struct {
	Title, PointsTitle string
	// Points are finite. If they are Real they are drawn as a histogram.
	Points []complex64
	Real   bool
	// Spectrum and each row of Waterfall are powers at equal steps of Frequency, up to but without its end.
	Spectrum        []float64
	Waterfall       [][]float64
	Frequency, Time Span
}

// Span is a linear axis.
type Span struct {
	Label    string
	From, To float64
}

const (
	frameSize  = 3.4 * vg.Inch
	panelPitch = frameSize + leftRoom + margin
	leftRoom   = 0.8 * vg.Inch
	bottomRoom = 0.6 * vg.Inch
	barWidth   = 0.2 * vg.Inch
	// deepestDB is how far under its top a scale of power goes.
	deepestDB = 120
)

// Save writes the plots as PNG, SVG or PDF, as the path's extension says.
func (s *Signal) Save(path string) error {
	format, err := formatOf(path)
	if err != nil {
		return err
	}
	points, pointsErr := s.pointsPanel()
	spectrum, spectrumErr := s.spectrumPanel()
	if err := errors.Join(pointsErr, spectrumErr); err != nil {
		return fmt.Errorf("drawing %s: %w", path, err)
	}
	waterfall, bar := s.waterfallPanels()
	size := vg.Point{X: leftRoom + 3*panelPitch + barWidth + 2*margin, Y: bottomRoom + frameSize + 4*labelSize}
	canvas := format(size)
	page := draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Max: size}}
	page.SetColor(paper)
	page.Fill(page.Path())
	page.FillText(textStyle(labelSize), vg.Point{X: 2 * margin, Y: size.Y - labelSize}, fit(s.Title, labelSize, size.X-4*margin))
	for i, panel := range []*plot.Plot{points, spectrum, waterfall, bar} {
		corner := vg.Point{X: leftRoom + vg.Length(i)*panelPitch, Y: bottomRoom}
		frame := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: frameSize, Y: frameSize})}
		if panel == bar {
			frame.Max.X = corner.X + barWidth
		}
		drawPanel(page, panel, frame)
	}
	return writeCanvas(path, canvas)
}

// drawPanel puts the panel's data exactly into frame, whatever room its labels take around it.
func drawPanel(page draw.Canvas, panel *plot.Plot, frame vg.Rectangle) {
	title := panel.Title.Text
	panel.Title.Text = ""
	centred := textStyle(tickSize + 1)
	centred.XAlign = draw.XCenter
	page.FillText(centred, vg.Point{X: (frame.Min.X + frame.Max.X) / 2, Y: frame.Max.Y + tickSize}, title)
	page.Rectangle = vg.Rectangle{Min: frame.Min.Sub(vg.Point{X: leftRoom, Y: bottomRoom}), Max: frame.Max}
	// gonum's padding depends on the size, so the fit takes a few rounds.
	for range 4 {
		data := panel.DataCanvas(page)
		page.Min = page.Min.Add(frame.Min.Sub(data.Min))
		page.Max = page.Max.Add(frame.Max.Sub(data.Max))
	}
	panel.Draw(page)
}

// newPanel draws the layers between a grid and a frame.
func newPanel(title string, x, y Span, layers ...plot.Plotter) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text = title
	p.Add(&plotter.Grid{Vertical: minorGrid, Horizontal: minorGrid})
	p.Add(layers...)
	p.Add(panelFrame{})
	for axis, span := range map[*plot.Axis]Span{&p.X: x, &p.Y: y} {
		styleAxis(axis, tickSize, legendSize)
		axis.Min, axis.Max = span.From, span.To
		axis.Label.Text = span.Label
		values := roundValues(span.From, span.To)
		const mostLabels = 7
		if len(values) > mostLabels {
			// Keep every second one.
			step := values[1] - values[0]
			values = slices.DeleteFunc(values, func(x float64) bool { return math.Mod(math.Round(x/step), 2) != 0 })
		}
		axis.Tick.Marker = ticksAt(values)
	}
	return p
}

type panelFrame struct{}

func (panelFrame) Plot(c draw.Canvas, _ *plot.Plot) {
	c.SetLineStyle(frameLine)
	c.Stroke(c.Path())
}

// dots is a scatter plot that takes no room from the axes.
type dots []complex64

func (d dots) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	dot := draw.GlyphStyle{Color: color.NRGBA{0x00, 0x72, 0xb2, 0x70}, Radius: 0.9, Shape: draw.CircleGlyph{}}
	for _, point := range d {
		c.DrawGlyph(dot, vg.Point{X: x(float64(real(point))), Y: y(float64(imag(point)))})
	}
}

// axisLimit returns how far from 0 the axes must reach to show the points. Points that were divided by a deep
// fade lie far out, and must not shrink all the others, so the 99th percentile caps the limit.
func axisLimit(points []complex64) float64 {
	sizes := []float64{0}
	for _, point := range points {
		sizes = append(sizes, max(math.Abs(float64(real(point))), math.Abs(float64(imag(point)))))
	}
	slices.Sort(sizes)
	largest := sizes[len(sizes)-1]
	percentile99 := sizes[len(sizes)*99/100]
	if percentile99 == 0 {
		return max(1, largest)
	}
	return 1.1 * min(largest, 1.5*percentile99)
}

func (s *Signal) pointsPanel() (*plot.Plot, error) {
	reach := axisLimit(s.Points)
	if !s.Real {
		return newPanel(s.PointsTitle, Span{"In phase", -reach, reach}, Span{"Quadrature", -reach, reach}, dots(s.Points)), nil
	}
	const bars = 61
	steps := make(plotter.XYs, bars+1)
	tallest := 1.0
	for i := range steps {
		steps[i].X = reach * (2*float64(i)/bars - 1)
	}
	for _, point := range s.Points {
		if place := (float64(real(point))/reach + 1) / 2; 0 <= place && place < 1 {
			bar := &steps[int(place*bars)]
			bar.Y += 100 / float64(len(s.Points))
			tallest = max(tallest, bar.Y)
		}
	}
	outline, err := plotter.NewLine(steps)
	if err != nil {
		return nil, err
	}
	outline.StepStyle = plotter.PostStep
	outline.FillColor, outline.Color = colours[0], colours[0]
	return newPanel(s.PointsTitle, Span{"Value", -reach, reach}, Span{"Share (%)", 0, 1.05 * tallest}, outline), nil
}

// powerScale returns a scale in steps of 10 dB that leaves out the weakest share of the powers.
// It has at least 1 dB of headroom, and spans at least 20 dB.
func powerScale(powers []float64, leftOut float64) Span {
	sorted := slices.Sorted(slices.Values(powers))
	top := 10 * math.Ceil(quantity.Decibels(sorted[len(sorted)-1])/10+0.1)
	bottom := 10 * math.Floor(quantity.Decibels(sorted[int(leftOut*float64(len(sorted)))])/10)
	return Span{"Power density (dB)", max(top-deepestDB, min(bottom, top-20)), top}
}

func (s *Signal) spectrumPanel() (*plot.Plot, error) {
	scale := powerScale(s.Spectrum, 0)
	curve := make(plotter.XYs, len(s.Spectrum))
	for i, power := range s.Spectrum {
		curve[i].X = s.Frequency.From + (s.Frequency.To-s.Frequency.From)*float64(i)/float64(len(curve))
		curve[i].Y = max(scale.From, quantity.Decibels(power))
	}
	line, err := plotter.NewLine(curve)
	if err != nil {
		return nil, err
	}
	line.Color = colours[0]
	return newPanel("Spectrum", s.Frequency, scale, line), nil
}

func (s *Signal) waterfallPanels() (waterfall, bar *plot.Plot) {
	scale := powerScale(slices.Concat(s.Waterfall...), 0.1)
	shades := moreland.ExtendedBlackBody().Palette(256).Colors()
	shade := func(share float64) color.Color { return shades[int(255*max(0, min(share, 1)))] }
	history := picture(len(s.Spectrum), len(s.Waterfall), func(x, y int) color.Color {
		return shade((quantity.Decibels(s.Waterfall[y][x]) - scale.From) / (scale.To - scale.From))
	})
	waterfall = newPanel("Waterfall", s.Frequency, s.Time, history)
	ramp := picture(1, len(shades), func(_, y int) color.Color { return shades[y] })
	bar = newPanel("", Span{To: 1}, scale, ramp)
	bar.HideX()
	return waterfall, bar
}

// filling is an image that covers a whole panel.
type filling struct{ image.Image }

func (f filling) Plot(c draw.Canvas, _ *plot.Plot) { c.DrawImage(c.Rectangle, f.Image) }

// picture has its first row at the bottom. Cells are many pixels wide, so that scaling does not blur them.
func picture(width, height int, at func(x, y int) color.Color) filling {
	const pixelsPerSide = 768
	across, down := max(1, pixelsPerSide/width), max(1, pixelsPerSide/height)
	pixels := image.NewRGBA(image.Rect(0, 0, width*across, height*down))
	for y := range height * down {
		for x := range width * across {
			pixels.Set(x, y, at(x/across, height-1-y/down))
		}
	}
	return filling{pixels}
}
