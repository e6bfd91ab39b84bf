package results

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
	"github.com/coopwave/coopwave/internal/view/chart"
)

// View chooses what a chart shows. The zero value lets the tables decide.
type View struct {
	// X is the parameter along the x axis, or one of [Row.SNRs]. The default is the numeric one with the most values.
	X string
	// Metric is read by [ParseMetric].
	Metric string
	// Meters default to the first of each table.
	Meters                []string
	Title, XLabel, YLabel string
	// Theories are closed forms over the x parameter, each as LABEL=EXPRESSION.
	Theories []string
}

// sample is one rate, with all that may set it apart from others.
type sample struct {
	Rate
	traits map[string]string
	// labels are those of its row.
	labels map[string]string
}

// The traits besides parameters. No parameter can have these names.
const (
	tableTrait = "(table)"
	meterTrait = "(meter)"
)

// Figure arranges tables as curves: one for each table, meter and setting of the parameters besides x.
func Figure(view View, tables ...*Table) (*chart.Figure, error) {
	metric, err := ParseMetric(view.Metric)
	if err != nil {
		return nil, err
	}
	leftOut := ""
	if isMeasuredSNR(view.X) && !slices.Contains(tables[0].Params, view.X) {
		if tables, leftOut, err = view.alongSNR(metric, tables); err != nil {
			return nil, err
		}
	}
	samples, params, err := view.samples(metric, tables)
	if err != nil {
		return nil, err
	}
	x, err := view.xTrait(samples, params)
	if err != nil {
		return nil, err
	}
	figure := &chart.Figure{
		Title: view.Title, XLabel: cmp.Or(view.XLabel, axisLabel(samples, x)), YLabel: cmp.Or(view.YLabel, wording[metric].axis),
		LinearY: !metric.IsProbability(), Events: metric.Events(), Warning: mixedAxisWarning(samples, x),
	}
	if values := distinct(samples, x); !allNumbers(values) {
		figure.Categories = values
	}
	// The traits that vary, other than x, tell the curves apart.
	traits := slices.Concat([]string{tableTrait}, params, []string{meterTrait})
	varying := slices.DeleteFunc(traits, func(trait string) bool {
		return trait == x || len(distinct(samples, trait)) < 2
	})
	curveOf := map[string]int{}
	for _, s := range samples {
		label := s.label(varying)
		if kind := s.kindOf(x); figure.Warning != "" && kind != "" {
			label = strings.TrimSpace(label + " (" + kind + ")")
		}
		if _, begun := curveOf[label]; !begun {
			curveOf[label] = len(figure.Curves)
			figure.Curves = append(figure.Curves, chart.Curve{Label: label})
		}
		position, _ := parseNumber(s.traits[x])
		if figure.Categories != nil {
			position = float64(slices.Index(figure.Categories, s.traits[x]))
		}
		curve := &figure.Curves[curveOf[label]]
		curve.Points = append(curve.Points, chart.Point{X: position, Y: s.Value, Low: s.Low, High: s.High})
	}
	figure.Warning = strings.Trim(figure.Warning+"; "+leftOut, "; ")
	for _, theory := range view.Theories {
		reference, err := traceTheory(theory, x, figure)
		if err != nil {
			return nil, fmt.Errorf("--theory %s: %w", theory, err)
		}
		figure.References = append(figure.References, reference)
	}
	return figure, nil
}

func (v View) samples(metric Metric, tables []*Table) (samples []sample, params []string, err error) {
	for _, t := range tables {
		meters, err := v.metersOf(t)
		if err != nil {
			return nil, nil, err
		}
		for _, row := range t.Rows {
			if rate := row.Rates[metric]; rate.High > 0 && slices.Contains(meters, row.Meter) {
				s := sample{rate, map[string]string{tableTrait: t.Name, meterTrait: row.Meter}, row.Labels}
				for i, name := range t.Params {
					s.traits[name] = row.Values[i]
				}
				samples = append(samples, s)
			}
		}
		params = append(params, t.Params...)
	}
	if len(samples) == 0 {
		return nil, nil, fmt.Errorf("there is nothing to plot: no row has a measured %s", metric)
	}
	return samples, unique(params), nil
}

func (v View) metersOf(t *Table) ([]string, error) {
	var known, chosen []string
	for _, row := range t.Rows {
		known = append(known, row.Meter)
	}
	known = unique(known)
	if len(v.Meters) == 0 {
		return known[:min(1, len(known))], nil
	}
	for _, name := range v.Meters {
		spelled, err := suggest.Choose(name, known)
		if err != nil {
			return nil, fmt.Errorf("--meter must name a meter of %s: %w", t.Name, err)
		}
		chosen = append(chosen, spelled)
	}
	return chosen, nil
}

// xTrait falls back on the table or the meter where no parameter is common to all samples.
func (v View) xTrait(samples []sample, params []string) (string, error) {
	common := slices.DeleteFunc(slices.Clone(params), func(name string) bool {
		return slices.ContainsFunc(samples, func(s sample) bool {
			_, has := s.traits[name]
			return !has
		})
	})
	switch {
	case v.X != "" && len(common) == 0:
		return "", errors.New("--x: there is no parameter that every file varies")
	case v.X != "":
		x, err := suggest.Choose(v.X, common)
		if err != nil {
			return "", fmt.Errorf("--x must name a parameter that every file varies: %w", err)
		}
		return x, nil
	case len(common) > 0:
		return slices.MaxFunc(common, func(a, b string) int { return fitnessForX(samples, a) - fitnessForX(samples, b) }), nil
	case len(distinct(samples, tableTrait)) > 1:
		return tableTrait, nil
	}
	return meterTrait, nil
}

// fitnessForX prefers numbers that vary, then more values, then decibels.
func fitnessForX(samples []sample, param string) int {
	values := distinct(samples, param)
	fitness := 2 * len(values)
	if len(values) > 1 && allNumbers(values) {
		fitness += 2 * len(samples)
	}
	if strings.HasSuffix(param, "_db") {
		fitness++
	}
	return fitness
}

func distinct(samples []sample, trait string) []string {
	values := make([]string, len(samples))
	for i, s := range samples {
		values[i] = s.traits[trait]
	}
	return unique(values)
}

// unique drops repeats in place and keeps the order.
func unique(values []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(values, func(value string) bool {
		repeated := seen[value]
		seen[value] = true
		return repeated
	})
}

func allNumbers(values []string) bool {
	return !slices.ContainsFunc(values, func(value string) bool {
		_, ok := parseNumber(value)
		return !ok
	})
}
