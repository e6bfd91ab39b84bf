package closedform

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"
)

const meanFunction = "fading_mean"

// deepestMean limits the nesting of calls, each of which multiplies the work by some hundreds.
const deepestMean = 2

// fadingMean is a call fading_mean(gain, m, body): the mean of body over the power gain of Nakagami-m
// fading, which has the distribution Gamma(m, 1/m).
type fadingMean struct {
	// gain and result are the names of variables.
	gain, result string
	m, body      *Form
}

var variableName = regexp.MustCompile(`^\pL[\pL\d_]*$`)

func compileMean(arguments, variables []string, depth int) (*fadingMean, error) {
	mean := &fadingMean{gain: strings.TrimSpace(arguments[0])}
	switch {
	case len(arguments) != 3 || !variableName.MatchString(mean.gain):
		return nil, fmt.Errorf("%s takes a name for the power gain, Nakagami's m and an expression, as in %[1]s(g, 1, q(sqrt(20 * g)))", meanFunction)
	case slices.Contains(variables, mean.gain):
		return nil, fmt.Errorf("%s: %q is taken; give the gain another name", meanFunction, mean.gain)
	case depth == deepestMean:
		return nil, fmt.Errorf("%s can be nested %d deep; express the other links with gamma_cdf or rayleigh_bpsk", meanFunction, deepestMean)
	}
	var err error
	if mean.m, err = compile(arguments[1], variables, depth+1); err != nil {
		return nil, err
	}
	mean.body, err = compile(arguments[2], append(slices.Clone(variables), mean.gain), depth+1)
	return mean, err
}

// neglectedTail is the probability of the gains that are left out at each end.
const neglectedTail = 1e-20

// evaluate integrates over the logarithm of the gain, because at a high SNR only very deep fades count.
func (f *fadingMean) evaluate(variables map[string]any) (float64, error) {
	m, err := f.m.Evaluate(variables)
	if err != nil {
		return 0, err
	}
	if err := checkShape("an m", m); err != nil {
		return 0, fmt.Errorf("%s: %w", meanFunction, err)
	}
	logGamma, _ := math.Lgamma(m)
	variables = maps.Clone(variables)
	weighted := func(logGain float64) (float64, error) {
		gain := math.Exp(logGain)
		variables[f.gain] = gain
		value, err := f.body.Evaluate(variables)
		return value * math.Exp(m*math.Log(m*gain)-m*gain-logGamma), err
	}
	// P(m·gain < x) ≤ x^m / Γ(m+1), which gives the lowest gain.
	lowest := (math.Log(neglectedTail)+logGamma+math.Log(m))/m - math.Log(m)
	highest := math.Log(mathext.GammaIncRegCompInv(m, neglectedTail) / m)
	return integrate(weighted, lowest, highest)
}

const (
	// firstPanels is enough to sample the peak of any gamma density several times.
	firstPanels = 32
	mostPanels  = 2000
	// relativeError is far less than the width of a drawn line.
	relativeError = 1e-4
	// absoluteError allows for the rounding in expressions such as 1 - (1 - p)^n.
	absoluteError = 1e-15
)

// integrate is adaptive Simpson quadrature: it halves the panel with the largest error until the errors
// add up to little. That also finds a step, as in the integrand of an outage probability.
func integrate(f func(float64) (float64, error), from, to float64) (float64, error) {
	var failure error
	at := func(x float64) float64 {
		y, err := f(x)
		if failure == nil {
			failure = err
		}
		return y
	}
	var panels []panel
	width, left := (to-from)/firstPanels, at(from)
	for i := range firstPanels {
		start := from + float64(i)*width
		right := at(start + width)
		panels = append(panels, newPanel(at, start, width, left, at(start+width/2), right))
		left = right
	}
	for failure == nil && len(panels) < mostPanels {
		area, areaError, worst := 0.0, 0.0, 0
		for i, p := range panels {
			area += p.area
			areaError += p.areaError
			if p.areaError > panels[worst].areaError {
				worst = i
			}
		}
		if areaError <= relativeError*math.Abs(area)+absoluteError {
			return area, nil
		}
		p := panels[worst]
		panels[worst] = newPanel(at, p.start, p.width/2, p.y[0], p.y[1], p.y[2])
		panels = append(panels, newPanel(at, p.start+p.width/2, p.width/2, p.y[2], p.y[3], p.y[4]))
	}
	if failure != nil {
		return 0, failure
	}
	return 0, errors.New(meanFunction + " does not converge; the expression changes too quickly with the gain")
}

// panel is a piece of an integral, with the integrand at five evenly spaced places.
type panel struct {
	start, width    float64
	y               [5]float64
	area, areaError float64
}

func newPanel(at func(float64) float64, start, width, left, middle, right float64) panel {
	y := [5]float64{left, at(start + width/4), middle, at(start + 3*width/4), right}
	coarse := width / 6 * (y[0] + 4*y[2] + y[4])
	fine := width / 12 * (y[0] + 4*y[1] + 2*y[2] + 4*y[3] + y[4])
	return panel{start: start, width: width, y: y, area: fine, areaError: math.Abs(fine - coarse)}
}
