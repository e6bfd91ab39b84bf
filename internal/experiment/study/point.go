package study

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

// readPoint settles a curve's flowgraph and settings at one value of the varied quantity. A curve's own
// settings come after the figure's.
func (f *Figure) readPoint(figure, curve loader.Entry, value string, x float64) *Point {
	named, live := curve.Get("flowgraph"), curve.Get("testbed")
	if !named.Exists() {
		named = figure.Get("flowgraph")
	}
	// A name that only the study knows reaches the flowgraph through expressions.
	arguments := []*loader.Argument{{Name: f.Varied, Value: figure.Get("vary").WithText(value), Optional: f.studyParam() != nil}}
	for _, entry := range slices.Concat(figure.Get("set").Members(), curve.Without("flowgraph", "testbed").Members()) {
		arguments = append(arguments, &loader.Argument{Name: entry.Key, Value: entry})
	}
	p := &Point{X: x, settings: map[string]string{}}
	if live.Exists() {
		p.readTestbed(live, arguments)
	} else {
		p.readFlowgraph(f, figure, named, arguments)
	}
	p.xLabel = f.xLabelAt(p, value)
	return p
}

// xLabelAt takes the label of the point's flowgraph only if that gets the varied value unchanged. A curve
// that converts it leaves the label to the study.
func (f *Figure) xLabelAt(p *Point, value string) string {
	if opened := p.flowgraph != nil || p.testbed != nil; opened && p.settings[f.Varied] == value {
		config := sweep.Config{Flowgraph: p.flowgraph, Testbed: p.testbed}
		if label := config.Labels(f.Varied)[f.Varied]; label != "" {
			return label
		}
	}
	if param := f.studyParam(); param != nil {
		return param.Label
	}
	return ""
}

func (p *Point) readFlowgraph(f *Figure, figure, named loader.Entry, arguments []*loader.Argument) {
	built := named.Build(arguments)
	if built == nil {
		return
	}
	if block, err := built.Graph.Block(f.Meter); err != nil {
		figure.Get("meter").Fail("%v", err)
	} else if _, ok := block.(*meter.Errors); !ok {
		figure.Get("meter").Fail("block %q is no error_meter", f.Meter)
	}
	for _, a := range arguments {
		if a.Used {
			p.settings[a.Name] = a.Value.Setting()
		}
	}
	p.flowgraph = named.File()
}

func (p *Point) readTestbed(named loader.Entry, arguments []*loader.Argument) {
	var err error
	p.testbed, err = testbed.Open(named.Path())
	if err != nil {
		named.Fail("%v", err)
		return
	}
	for _, a := range arguments {
		declared := slices.ContainsFunc(p.testbed.Params, func(param *loader.Param) bool { return param.Name == a.Name })
		if declared || !a.Optional {
			p.settings[a.Name] = a.Value.Setting()
		}
	}
	if _, err := p.testbed.Build(p.settings, ""); err != nil {
		named.Fail("%v", err)
	}
}

// identity is the same for points that would count the same errors.
func (p *Point) identity(f *Figure) string {
	if p.testbed != nil {
		return fmt.Sprint(p.testbed.Source, p.settings, f.Meter, f.MaxBits, f.stoppingMetric())
	}
	values, _ := p.flowgraph.Values(p.settings)
	return fmt.Sprint(p.flowgraph.Text(), p.flowgraph.Name, values, f.Meter, f.MaxBits, f.stoppingMetric(), f.ImportanceSampling)
}
