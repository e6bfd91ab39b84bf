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
	limits := sweep.Limits{Precision: r.Precision, MaxBits: max(1, int64(r.Share*float64(f.MaxBits)))}
	s, err := sweep.New(sweep.Config{
		Flowgraph: p.flowgraph, Testbed: p.testbed, Settings: p.settings,
		Seed: r.Seed, Meter: f.Meter, Limits: limits, Workers: r.Workers,
	})
	if err != nil {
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

func (f *Figure) rate(p *Point) results.Rate { return p.Rates[results.Metric(f.Metric)] }

// Table returns a row for each point of a measured figure.
func (f *Figure) Table() *results.Table {
	table := &results.Table{Name: f.Name, Params: []string{"curve", f.Varied}}
	for _, curve := range f.Curves {
		for _, p := range curve.Points {
			row := p.Row
			row.Values = []string{curve.Label, loader.Spell(p.X)}
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

// Chart draws a measured figure.
func (f *Figure) Chart() (*chart.Figure, error) {
	figure, err := results.Figure(results.View{X: f.Varied, Metric: f.Metric, Title: f.Title}, f.Table())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if len(figure.Curves) == len(f.Curves) {
		for i, curve := range f.Curves {
			figure.Curves[i].Label = curve.Label
		}
	}
	figure.References = f.ClosedForms
	if f.XLabel != "" {
		figure.XLabel = f.XLabel
	}
	return figure, nil
}
