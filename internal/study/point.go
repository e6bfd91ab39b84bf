package study

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph/flowfile"
)

// readPoint settles a curve's flowgraph and settings at one value of the varied quantity. A curve's own
// settings come after the figure's.
func (f *Figure) readPoint(figure, curve flowfile.Entry, value string, x float64, own bool) *Point {
	named := curve.Get("flowgraph")
	if !named.Exists() {
		named = figure.Get("flowgraph")
	}
	// A name that only the study knows reaches the flowgraph through expressions.
	arguments := []*flowfile.Argument{{Name: f.Varied, Value: figure.Get("vary").WithText(value), Optional: own}}
	for _, entry := range slices.Concat(figure.Get("set").Members(), curve.Without("flowgraph").Members()) {
		arguments = append(arguments, &flowfile.Argument{Name: entry.Key, Value: entry})
	}
	p := &Point{X: x, settings: map[string]string{}}
	g, _ := named.Build(arguments)
	if g == nil {
		return p
	}
	if block, err := g.Block(f.Meter); err != nil {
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
	return p
}

// identity is the same for points that would count the same errors.
func (p *Point) identity(f *Figure) string {
	values, _ := p.flowgraph.Values(p.settings)
	return fmt.Sprint(p.flowgraph.Text(), p.flowgraph.Name, values, f.Meter, f.MaxBits)
}
