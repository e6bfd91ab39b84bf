package sweep

import (
	"maps"
	"slices"

	"github.com/coopwave/coopwave/internal/format/results"
)

// Table returns the results of the points that have been begun.
func (r *Record) Table() *results.Table {
	table := &results.Table{Name: r.Flowgraph, Params: r.Varied}
	for _, p := range r.Points {
		if p.begun() {
			table.Rows = append(table.Rows, r.Rows(p)...)
		}
	}
	return table
}

// Rows returns a row for each meter of a point, the sweep's own meter first.
func (r *Record) Rows(p *Point) []results.Row {
	stop := p.Stop
	if mergedInPart := len(r.Share.Shards) > 1; mergedInPart {
		stop = results.Unfinished
	}
	var rows []results.Row
	for _, name := range r.meterNames(p) {
		row := results.NewRow(p.Count(name))
		row.Values = r.values(p)
		row.Meter = name
		row.Seconds = p.Elapsed.Seconds()
		row.Stop = stop
		rows = append(rows, row)
	}
	return rows
}

func (r *Record) meterNames(p *Point) []string {
	others := p.total().Meters
	delete(others, r.Meter)
	return append([]string{r.Meter}, slices.Sorted(maps.Keys(others))...)
}

func (r *Record) values(p *Point) []string {
	values := make([]string, len(r.Varied))
	for i, name := range r.Varied {
		values[i] = p.Values[name]
	}
	return values
}

// Outline returns the rows that the sweep will fill, with nothing measured in them.
func (s *Sweep) Outline() *results.Table {
	table := &results.Table{Params: s.record.Varied}
	for _, p := range s.wanted {
		for name := range s.meters {
			table.Rows = append(table.Rows, results.Row{Values: s.record.values(p), Meter: name})
		}
	}
	return table
}
