package results

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/coopwave/coopwave/internal/experiment/closedform"
	"github.com/coopwave/coopwave/internal/view/chart"
)

// labelAndExpression splits at the last = that is no part of a comparison, so a label may hold one too.
var labelAndExpression = regexp.MustCompile(`(?s)^(.*[^=<>!]|)=([^=].*)$`)

// traceTheory draws LABEL=EXPRESSION over the range of a figure, whose x axis is the named parameter.
func traceTheory(theory, param string, figure *chart.Figure) (chart.Curve, error) {
	parts := labelAndExpression.FindStringSubmatch(theory)
	if parts == nil {
		return chart.Curve{}, errors.New("want LABEL=EXPRESSION, such as 'BPSK=q(sqrt(2 * db_to_linear(snr_db)))'")
	}
	if figure.Categories != nil {
		return chart.Curve{}, errors.New("a closed form needs numbers on the x axis; vary a numeric parameter")
	}
	// x stands in for a name that an expression cannot spell, such as hop.snr_db.
	form, err := closedform.Compile(parts[2], slices.Compact([]string{param, "x"}))
	if err != nil {
		return chart.Curve{}, err
	}
	return closedform.Trace(parts[1], figure.Xs(), func(x float64) (float64, error) {
		y, err := form.Evaluate(map[string]any{param: x, "x": x})
		if err != nil {
			return 0, fmt.Errorf("at %s = %g: %w", param, x, err)
		}
		return y, nil
	})
}

// Check reports before a sweep runs what would keep its results from being drawn.
func (v View) Check(outline *Table) error {
	if len(v.Theories) == 0 && v.X == "" {
		return nil
	}
	mock := *outline
	mock.Rows = slices.Clone(outline.Rows)
	for i := range mock.Rows {
		mock.Rows[i].Rates = map[Metric]Rate{BER: {High: 1}}
	}
	v.Metric = string(BER)
	_, err := Figure(v, &mock)
	return err
}
