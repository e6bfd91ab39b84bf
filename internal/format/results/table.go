// Package results holds measured error rates as a table: in CSV, as text, and as curves for a chart.
package results

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
)

// Table has a row for each point and meter.
type Table struct {
	// Name tells this table's curves from those of others in one chart.
	Name   string
	Params []string
	Rows   []Row
}

// Row is what one meter measured at one point.
type Row struct {
	// Values are those of the table's parameters.
	Values []string
	Meter  string
	Count  meter.Count
	// Rates is empty if nothing was counted.
	Rates   map[Metric]Rate
	Seconds float64
	Stop    Stop
}

// Rate is an error rate with its 95% interval.
type Rate struct{ Value, Low, High float64 }

// Metric is a kind of error rate.
type Metric string

// The metrics, as they are spelled in CSV files.
const (
	BER Metric = "ber"
	SER Metric = "ser"
	PER Metric = "per"
)

var metrics = []Metric{BER, SER, PER}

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
	if c.Bits == 0 {
		return Row{}
	}
	rate := func(value float64, interval func() (low, high float64)) Rate {
		low, high := interval()
		return Rate{value, low, high}
	}
	return Row{Count: c, Rates: map[Metric]Rate{
		BER: rate(c.BER(), c.Interval), SER: rate(c.SER(), c.SERInterval), PER: rate(c.PER(), c.PERInterval),
	}}
}
