package sweep

import (
	"maps"
	"slices"

	"github.com/coopwave/coopwave/internal/format/results"
)

// Table returns the results of the points that have been begun.
func (r *Record) Table() *results.Table {
	table := &results.Table{Name: r.Flowgraph, Params: r.Varied, Metric: r.Metric()}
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
	total := p.total()
	// A count over some of the trials would pass for one over all.
	var blockCounts map[string]int64
	if total.BlockRounds == total.Rounds {
		blockCounts = total.BlockCounts
	}
	var rows []results.Row
	for _, name := range r.meterNames(p) {
		row := r.newRow(p, name)
		row.Values = r.values(p)
		row.Labels = r.Labels
		row.Meter = name
		row.BlockCounts = blockCounts
		row.SNRs = measuredSNRs(total.Links, name)
		row.Seconds = p.Elapsed.Seconds()
		row.Stop = stop
		rows = append(rows, row)
	}
	return rows
}

func (r *Record) newRow(p *Point, name string) results.Row {
	total := p.total()
	if p.Sampling.Weighted() {
		return results.NewWeightedRow(total.Meters[name], total.Weighted[name], r.Metric())
	}
	row := results.NewRow(total.Meters[name])
	if p.Sampling != nil {
		row.Sampling.PlainBecause = p.Sampling.PlainBecause
	}
	return row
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
	table := &results.Table{Params: s.record.Varied, Metric: s.record.Metric()}
	for _, p := range s.wanted {
		for _, name := range slices.Sorted(maps.Keys(s.meters)) {
			table.Rows = append(table.Rows, results.Row{Values: s.record.values(p), Meter: name, SNRs: measuredSNRs(s.links, name)})
		}
	}
	return table
}
