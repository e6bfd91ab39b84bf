package results

import (
	"slices"
	"strconv"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/experiment/stats"
)

// Sampling says how a row of a sweep with importance sampling was measured.
type Sampling struct {
	// Weighted says that the row's trials favoured deep fades. Its counts of errors then estimate nothing.
	Weighted bool
	// EffectiveSize is the effective sample size behind the sweep's metric, if the row is weighted.
	EffectiveSize float64
	// PlainBecause says why it is not.
	PlainBecause string
}

var metricEvents = map[Metric]importance.Event{
	BER: importance.BitError, SER: importance.SymbolError, PER: importance.PacketError, Outage: importance.Outage,
}

// Event returns the event whose probability the metric is. The throughput has none.
func (m Metric) Event() (importance.Event, bool) {
	event, ok := metricEvents[m]
	return event, ok
}

// WeightedEstimate is like [Metric.Estimate], for weighted trials.
func (m Metric) WeightedEstimate(c meter.Count, sums importance.Sums) stats.Estimate {
	if event, ok := m.Event(); ok {
		return sums[event]
	}
	return stats.WeightedThroughput{Counted: c.ThroughputSums, Lost: sums[importance.PacketError], Extra: sums[importance.ExtraSlot]}
}

// NewWeightedRow is like [NewRow], for the weighted trials of a sweep that goes by that metric.
func NewWeightedRow(c meter.Count, sums importance.Sums, by Metric) Row {
	row := newRow(c, func(m Metric) stats.Estimate { return m.WeightedEstimate(c, sums) })
	event, ok := by.Event()
	if !ok {
		event = importance.PacketError
	}
	row.Sampling = Sampling{Weighted: true, EffectiveSize: sums[event].EffectiveSize()}
	return row
}

// samplingColumns are only in the files of sweeps with importance sampling.
var samplingColumns = []column{
	{"weighted", func(r *Row) string { return strconv.FormatBool(r.Sampling.Weighted) }},
	{"effective_sample_size", func(r *Row) string {
		if !r.Sampling.Weighted {
			return ""
		}
		return strconv.FormatFloat(r.Sampling.EffectiveSize, 'f', 1, 64)
	}},
	{"plain_because", func(r *Row) string { return protect(r.Sampling.PlainBecause) }},
}

func (t *Table) samplingColumns() []column {
	if slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Sampling != Sampling{} }) {
		return samplingColumns
	}
	return nil
}

// unlessWeighted leaves a count of events out of a weighted row, where dividing it would give a wrong rate.
func (c column) unlessWeighted() column {
	return column{c.name, func(r *Row) string {
		if r.Sampling.Weighted {
			return ""
		}
		return c.cell(r)
	}}
}

// spellErrors gives the effective sample size in place of the errors of a weighted row.
func spellErrors(row Row) string {
	if !row.Sampling.Weighted {
		return Abbreviate(row.Count.BitErrors)
	}
	size := int64(row.Sampling.EffectiveSize)
	if size < 100_000 {
		return "~" + Abbreviate(size)
	}
	return "~" + strconv.FormatInt(size/1000, 10) + "k"
}
