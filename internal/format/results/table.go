// Package results holds measured rates as a table: in CSV, as text, and as curves for a chart.
package results

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/experiment/stats"
)

// Table has a row for each point and meter.
type Table struct {
	// Name tells this table's curves from those of others in one chart.
	Name   string
	Params []string
	Rows   []Row
	// Metric is the one that the sweep went by. Empty means the BER.
	Metric Metric
}

// Row is what one meter measured at one point.
type Row struct {
	// Values are those of the table's parameters.
	Values []string
	// Labels say what quantity a parameter is, such as Eb/N0, where its flowgraph declares that.
	Labels map[string]string
	Meter  string
	Count  meter.Count
	// Rates has only the metrics that were measured.
	Rates map[Metric]Rate
	// BlockCounts are the blocks' own counts over all trials of the point, by BLOCK.COUNT.
	BlockCounts map[string]int64
	// SNRs are those that a testbed has measured, in dB: [MeasuredSNR], and each [LinkSNR].
	SNRs    map[string]float64
	Seconds float64
	Stop    Stop
	// Sampling is zero unless the sweep asked for importance sampling.
	Sampling Sampling
}

// Rate is the value of a metric with its 95% interval.
type Rate struct{ Value, Low, High float64 }

// Stop says why a point ended.
type Stop string

// The reasons for a point to end.
const (
	Precision Stop = "precision"
	MaxBits   Stop = "max_bits"
	MaxTime   Stop = "max_time"
	// ShardPrecision is for merged shards that each reached their own precision, but together fell
	// short of the sweep's.
	ShardPrecision Stop = "shard_precision"
	Unfinished     Stop = "unfinished"
)

// Valid reports whether s is one of the reasons.
func (s Stop) Valid() bool {
	return slices.Contains([]Stop{Precision, MaxBits, MaxTime, ShardPrecision, Unfinished}, s)
}

// NewRow returns a row with a count and its rates.
func NewRow(c meter.Count) Row {
	return newRow(c, func(m Metric) stats.Estimate { return m.Estimate(c) })
}

func newRow(c meter.Count, estimateOf func(Metric) stats.Estimate) Row {
	if c.Bits == 0 {
		return Row{}
	}
	row := Row{Count: c, Rates: map[Metric]Rate{}}
	for _, metric := range Metrics {
		if estimate := estimateOf(metric); estimate.Measured() {
			low, high := estimate.Interval()
			row.Rates[metric] = Rate{estimate.Rate(), low, high}
		}
	}
	return row
}
