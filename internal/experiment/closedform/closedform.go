// Package closedform evaluates the theoretical curves that plots and studies draw beside measured ones.
package closedform

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/view/chart"
)

// Form is an expression in the language of flowgraphs, with the further functions of this package.
type Form struct {
	formula *loader.Formula
	// means are the calls of fading_mean. The formula reads each as a variable.
	means []*fadingMean
}

// Compile reads an expression over the named variables. It may stand in ${ }, as in a flowgraph.
func Compile(text string, variables []string) (*Form, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "${") && strings.HasSuffix(text, "}") {
		text = text[len("${") : len(text)-len("}")]
	}
	return compile(text, variables, 0)
}

var meanCall = regexp.MustCompile(`\b` + meanFunction + `\s*\(`)

// compile takes the calls of fading_mean out of the text, because their last argument is evaluated
// many times and not once. depth counts the calls that the text lies in.
func compile(text string, variables []string, depth int) (*Form, error) {
	f := &Form{}
	known := slices.Clone(variables)
	for meanCall.MatchString(text) {
		call := meanCall.FindStringIndex(text)
		arguments, rest, err := splitArguments(text[call[1]:])
		if err != nil {
			return nil, err
		}
		mean, err := compileMean(arguments, variables, depth)
		if err != nil {
			return nil, err
		}
		mean.result = fmt.Sprintf("_mean%d", len(f.means)+1)
		f.means = append(f.means, mean)
		known = append(known, mean.result)
		text = text[:call[0]] + "(" + mean.result + ")" + rest
	}
	var err error
	f.formula, err = loader.CompileFormula(text, known, functions)
	return f, err
}

// splitArguments takes the text after a call's opening bracket. rest follows its closing one.
func splitArguments(text string) (arguments []string, rest string, err error) {
	start, open := 0, 0
	for i, r := range text {
		switch {
		case r == '(' || r == '[':
			open++
		case open > 0 && (r == ')' || r == ']'):
			open--
		case open == 0 && r == ',':
			arguments = append(arguments, text[start:i])
			start = i + 1
		case open == 0 && r == ')':
			return append(arguments, text[start:i]), text[i+1:], nil
		}
	}
	return nil, "", errors.New(meanFunction + "( has no closing )")
}

// Evaluate returns a finite number or an error.
func (f *Form) Evaluate(variables map[string]any) (float64, error) {
	if len(f.means) == 0 {
		return f.formula.Evaluate(variables)
	}
	withMeans := maps.Clone(variables)
	for _, mean := range f.means {
		value, err := mean.evaluate(variables)
		if err != nil {
			return 0, err
		}
		withMeans[mean.result] = value
	}
	return f.formula.Evaluate(withMeans)
}

// steps makes a line look smooth.
const steps = 60

// Trace draws a function over the range of the measured xs, which ascend. A function that has no value
// between them, as one of a number of antennas, is drawn at the xs alone.
func Trace(label string, xs []float64, at func(x float64) (float64, error)) (chart.Curve, error) {
	points, err := sample(fillIn(xs[0], xs[len(xs)-1]), at)
	if err != nil {
		points, err = sample(xs, at)
	}
	return chart.Curve{Label: label, Points: points}, err
}

func fillIn(first, last float64) []float64 {
	// Positive values that span this factor may get a logarithmic axis, whose low end needs steps of its own.
	const wideSpan = 30
	var xs []float64
	for step := range steps + 1 {
		share := float64(step) / steps
		xs = append(xs, first+share*(last-first))
		if first > 0 && last >= wideSpan*first {
			xs = append(xs, first*math.Pow(last/first, share))
		}
	}
	slices.Sort(xs)
	return xs
}

func sample(xs []float64, at func(x float64) (float64, error)) ([]chart.Point, error) {
	points := make([]chart.Point, len(xs))
	for i, x := range xs {
		y, err := at(x)
		if err != nil {
			return nil, err
		}
		points[i] = chart.Point{X: x, Y: y}
	}
	return points, nil
}
