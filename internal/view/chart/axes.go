package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// frameShare is roughly how much of a plot's width and height lies within the frame.
const frameShare = 0.8

func (f *Figure) newAxes(points []Point) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text = fit(f.XLabel, labelSize, plotWidth*frameShare)
	p.Y.Label.Text = fit(f.YLabel, labelSize, plotHeight*frameShare)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		styleAxis(axis, labelSize, tickSize)
		axis.Label.Padding = 4
	}
	p.Y.Padding = -0.5
	if f.LinearY {
		setAxisFromZero(&p.Y, points)
	} else {
		setRateAxis(&p.Y, points)
	}
	xs := distinctX(points)
	switch {
	case f.Categories != nil:
		setCategoryAxis(&p.X, f.Categories)
	case looksGeometric(xs):
		setLogAxis(&p.X, xs)
	default:
		setLinearAxis(&p.X, xs)
	}
	return p
}

func styleAxis(axis *plot.Axis, labelFontSize, tickFontSize vg.Length) {
	// The frame stands in for the axis lines.
	axis.Padding, axis.Width = 0, 0
	axis.Label.TextStyle.Font.Size = labelFontSize
	axis.Tick.Label.Font.Size = tickFontSize
	axis.Tick.Length = 4
	axis.Tick.Width = frameLine.Width
}

// setRateAxis spans whole decades. An interval may widen the range by one decade at most, because a
// single error puts its lower end very far down.
func setRateAxis(axis *plot.Axis, points []Point) {
	bottom, top := 1.0, 0.0
	for _, p := range points {
		if p.Y == 0 {
			// The arrow needs room.
			bottom = min(bottom, p.High/2)
		} else {
			// The marker needs a little room even if its interval is shorter.
			low := min(p.Low, p.Y*0.95)
			bottom = min(bottom, max(low, p.Y/10))
		}
		top = max(top, p.height(), min(p.High, 10*p.height()))
	}
	first := int(math.Floor(math.Log10(bottom)))
	last := min(0, int(math.Ceil(math.Log10(top))))
	axis.Min, axis.Max = math.Pow10(first), math.Pow10(last)
	axis.Scale = plot.LogScale{}
	axis.Tick.Marker = decadeTicks(first, last)
	axis.Tick.Label.Handler = powers{plainText}
}

// setAxisFromZero leaves room for the markers at both ends. An interval may double the range at most.
func setAxisFromZero(axis *plot.Axis, points []Point) {
	highestValue, highestEnd := 0.0, smallestRate
	for _, p := range points {
		highestValue, highestEnd = max(highestValue, p.Y), max(highestEnd, p.Y, p.High)
	}
	top := highestEnd
	if highestValue > 0 {
		top = min(top, 2*highestValue)
	}
	axis.Min, axis.Max = -inset*top, (1+2*inset)*top
	axis.Tick.Marker = ticksAt(roundValues(0, axis.Max))
}

func decadeTicks(first, last int) plot.ConstantTicks {
	const mostLabels = 12
	var ticks []plot.Tick
	every := (last-first)/mostLabels + 1
	for exponent := first; exponent <= last; exponent++ {
		tick := plot.Tick{Value: math.Pow10(exponent)}
		if exponent%every == 0 {
			tick.Label = "10^" + spell(float64(exponent))
		}
		ticks = append(ticks, tick)
		for multiple := 2.0; multiple < 10 && exponent < last && every == 1; multiple++ {
			ticks = append(ticks, plot.Tick{Value: multiple * tick.Value})
		}
	}
	return ticks
}

func distinctX(points []Point) []float64 {
	xs := make([]float64, len(points))
	for i, p := range points {
		xs[i] = p.X
	}
	slices.Sort(xs)
	return slices.Compact(xs)
}

// looksGeometric spots values such as 16, 64, 256, 1024, which a linear axis would crowd together.
// They span a factor of 30 or more, and half of them lie in the lowest fifth of the range.
func looksGeometric(xs []float64) bool {
	low, middle, high := xs[0], xs[(len(xs)-1)/2], xs[len(xs)-1]
	return len(xs) >= 3 && low >= smallestRate && high >= 30*low && middle < high/5
}

const (
	// inset is the share of the axis left free at each end, so that no marker touches the frame.
	inset     = 0.03
	mostTicks = 11
	// rounding is the relative error that is put down to floating point.
	rounding = 1e-9
)

func setLogAxis(axis *plot.Axis, xs []float64) {
	low, high := xs[0], xs[len(xs)-1]
	room := math.Pow(high/low, inset)
	axis.Min, axis.Max = low/room, high*room
	axis.Scale = plot.LogScale{}
	crowded := false
	for i, x := range xs[1:] {
		crowded = crowded || math.Log(x/xs[i]) < math.Log(high/low)/mostTicks
	}
	if !crowded {
		axis.Tick.Marker = ticksAt(xs)
		return
	}
	ticks := decadeTicks(int(math.Floor(math.Log10(low))), int(math.Ceil(math.Log10(high))))
	axis.Tick.Marker = slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < axis.Min || t.Value > axis.Max })
	axis.Tick.Label.Handler = powers{plainText}
}

func setLinearAxis(axis *plot.Axis, xs []float64) {
	low, high := xs[0], xs[len(xs)-1]
	span := high - low
	// Values that differ only by rounding are one place on the axis.
	if size := max(1e-9, math.Abs(low)); span < size*rounding {
		axis.Min, axis.Max = low-size, low+size
		axis.Tick.Marker = ticksAt(xs[:1])
		return
	}
	axis.Min, axis.Max = low-inset*span, high+inset*span
	uneven := false
	for i, x := range xs {
		evenIndex := (x - low) / span * float64(len(xs)-1)
		uneven = uneven || math.Abs(evenIndex-float64(i)) > 1e-6
	}
	if uneven || len(xs) > mostTicks {
		xs = roundValues(low, high)
	}
	axis.Tick.Marker = ticksAt(xs)
}

// roundValues returns the multiples of the smallest step of 1, 2 or 5 times a power of ten that fit.
func roundValues(low, high float64) []float64 {
	least := (high - low) / (mostTicks - 1)
	step := math.Pow10(int(math.Floor(math.Log10(least))))
	// The factors lead from 1 to 2, 5 and 10.
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least*(1-rounding) {
			step *= factor
		}
	}
	var values []float64
	for i := math.Ceil(low/step - rounding); i <= high/step+rounding; i++ {
		values = append(values, i*step)
	}
	return values
}

func ticksAt(xs []float64) plot.ConstantTicks {
	ticks := make([]plot.Tick, len(xs))
	for i, x := range xs {
		ticks[i] = plot.Tick{Value: x, Label: spell(x)}
	}
	return ticks
}

func spell(x float64) string {
	if x == 0 {
		return "0" // and not -0
	}
	return strings.ReplaceAll(strconv.FormatFloat(x, 'g', 7, 64), "-", "−")
}

func setCategoryAxis(axis *plot.Axis, names []string) {
	const mostNames = 24
	axis.Min, axis.Max = -0.5, float64(len(names))-0.5
	room := plotWidth * frameShare / vg.Length(max(1, len(names)))
	var ticks plot.ConstantTicks
	every := (len(names)-1)/mostNames + 1
	for i := 0; i < len(names); i += every {
		label := fit(names[i], tickSize, max(room, plotHeight/4))
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
		if style := &axis.Tick.Label; style.Width(label) > room {
			style.Rotation = math.Pi / 2
			style.XAlign, style.YAlign = text.XRight, text.YCenter
		}
	}
	axis.Tick.Marker = ticks
}
