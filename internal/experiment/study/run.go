package study

import (
	"context"
	"fmt"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/view/chart"
)

// Effort is how hard each point is measured.
type Effort struct {
	Precision float64
	// Share scales each figure's limit on bits.
	Share float64
}

// The usual efforts.
var (
	Full  = Effort{Precision: 0.05, Share: 1}
	Quick = Effort{Precision: 0.25, Share: 0.05}
)

// finerForThroughput divides the precision, because a linear axis shows what a logarithmic one hides.
const finerForThroughput = 5

// Runner measures figures. A point that several of them share is measured once.
type Runner struct {
	Effort
	Seed    uint64
	Workers int
	// Progress, if set, is told of each point as it begins, with the share of the figure that is done.
	Progress func(curve *Curve, point *Point, done float64)

	known map[string]results.Row
}

// Measure fills in a figure's points and judges its claims. A curve ends with its first point under the
// figure's floor.
func (r *Runner) Measure(ctx context.Context, f *Figure) error {
	if err := f.traceClosedForms(); err != nil {
		return err
	}
	for i, curve := range f.Curves {
		for j, p := range curve.Points {
			if r.Progress != nil {
				curvesDone := float64(i) + float64(j)/float64(len(curve.Points))
				r.Progress(curve, p, curvesDone/float64(len(f.Curves)))
			}
			if err := r.measure(ctx, f, p); err != nil {
				return fmt.Errorf("%s, curve %q at %s = %v: %w", f.Name, curve.Label, f.Varied, p.X, err)
			}
			if f.rate(p).Value < f.Floor {
				curve.Points = curve.Points[:j+1]
				break
			}
		}
	}
	for _, claim := range f.Claims {
		claim.judge(f)
	}
	return nil
}

func (r *Runner) measure(ctx context.Context, f *Figure, p *Point) error {
	identity := p.identity(f)
	if row, ok := r.known[identity]; ok {
		p.Row = row
		return nil
	}
	limits := sweep.Limits{Metric: f.stoppingMetric(), Precision: r.Precision, MaxBits: max(1, int64(r.Share*float64(f.MaxBits)))}
	if limits.Metric == results.Throughput {
		limits.Precision /= finerForThroughput
	}
	s, err := sweep.New(sweep.Config{
		Flowgraph: p.flowgraph, Testbed: p.testbed, Settings: p.settings,
		Seed: r.Seed, Meter: f.Meter, Limits: limits, Workers: r.Workers,
		ImportanceSampling: f.ImportanceSampling && p.testbed == nil,
	})
	if err != nil {
		return err
	}
	if err := s.CheckMetric(ctx); err != nil {
		return err
	}
	if err := s.Run(ctx, nil); err != nil {
		return err
	}
	if r.known == nil {
		r.known = map[string]results.Row{}
	}
	p.Row = s.Record().Table().Rows[0]
	r.known[identity] = p.Row
	return nil
}

// samplingWarning names the first point that could not be weighted and so fell short of its precision, or is empty.
func (f *Figure) samplingWarning() string {
	for _, curve := range f.Curves {
		for _, p := range curve.Points {
			if p.Sampling.PlainBecause != "" && p.Stop == results.MaxBits {
				return fmt.Sprintf("%q at %g was sampled plainly, because %s", curve.Label, p.X, p.Sampling.PlainBecause)
			}
		}
	}
	return ""
}

func (f *Figure) metric() results.Metric { return results.Metric(f.Metric) }

func (f *Figure) rate(p *Point) results.Rate { return p.Rates[f.metric()] }

// stoppingMetric is the BER for all three error rates, so that their figures share points.
func (f *Figure) stoppingMetric() results.Metric {
	if f.metric() == results.SER || f.metric() == results.PER {
		return results.BER
	}
	return f.metric()
}

// Table returns a row for each point of a measured figure.
func (f *Figure) Table() *results.Table {
	table := &results.Table{Name: f.Name, Params: []string{"curve", f.Varied}}
	for _, curve := range f.Curves {
		for _, row := range f.rows(curve) {
			row.Values = append([]string{curve.Label}, row.Values...)
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

// rows have the varied quantity as their only parameter.
func (f *Figure) rows(curve *Curve) []results.Row {
	var rows []results.Row
	for _, p := range curve.Points {
		row := p.Row
		row.Values = []string{loader.Spell(p.X)}
		if p.xLabel != "" {
			row.Labels = map[string]string{f.Varied: p.xLabel}
		}
		rows = append(rows, row)
	}
	return rows
}

// Chart draws a measured figure.
func (f *Figure) Chart() (*chart.Figure, error) {
	// A table for each curve makes the curves' labels those of the chart.
	var tables []*results.Table
	for _, curve := range f.Curves {
		tables = append(tables, &results.Table{Name: curve.Label, Params: []string{f.Varied}, Rows: f.rows(curve)})
	}
	view := results.View{X: f.Varied, Metric: f.Metric, Title: f.Title, XLabel: f.XLabel, YLabel: f.YLabel}
	figure, err := results.Figure(view, tables...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if len(f.Curves) == 1 {
		figure.Curves[0].Label = f.Curves[0].Label
	}
	figure.References = f.ClosedForms
	return figure, nil
}
