package study

import (
	"maps"
	"slices"

	"github.com/coopwave/coopwave/internal/experiment/closedform"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/view/chart"
)

const closedFormsKey = "closed_forms"

// isClosedForm knows the keys figures, NAME, closed_forms, LABEL.
func isClosedForm(keys []string) bool { return len(keys) == 4 && keys[2] == closedFormsKey }

// evaluate notes a mistake at the entry. A closed form may read the study's parameters and the varied one.
func (f *Figure) evaluate(entry loader.Entry, x float64) (y float64) {
	text, variables := entry.Formula()
	variables[f.Varied] = x
	form, err := closedform.Compile(text, slices.Sorted(maps.Keys(variables)))
	if err != nil {
		entry.Fail("%v", err)
		return 0
	}
	if y, err = form.Evaluate(variables); err != nil {
		entry.Fail("at %s = %g: %v", f.Varied, x, err)
	}
	return y
}

// tryClosedForms finds their labels and their mistakes.
func (f *Figure) tryClosedForms(figure loader.Entry, x float64) {
	f.ClosedForms = nil
	for _, entry := range figure.Get(closedFormsKey).Members() {
		f.ClosedForms = append(f.ClosedForms, chart.Curve{Label: entry.Key})
		f.evaluate(entry, x)
	}
}

func (f *Figure) traceClosedForms() (err error) {
	var xs []float64
	for _, p := range f.Curves[0].Points {
		xs = append(xs, p.X)
	}
	for i, curve := range f.ClosedForms {
		f.ClosedForms[i], err = closedform.Trace(curve.Label, xs, func(x float64) (y float64, err error) {
			err = f.readAt(loader.Spell(x), func(figure loader.Entry, x float64) {
				y = f.evaluate(figure.Get(closedFormsKey).Get(curve.Label), x)
			})
			return y, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
