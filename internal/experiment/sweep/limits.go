package sweep

import (
	"time"

	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/results"
)

// The limits that apply when none are given.
const (
	DefaultPrecision = 0.1
	DefaultMaxBits   = 100_000_000
)

// Limits end a point, whichever comes first. A zero is no limit.
type Limits struct {
	// Metric is the one that Precision is of. Empty means the BER.
	Metric results.Metric `json:"metric,omitzero"`
	// Precision is the half-width of the 95% interval over the metric's value.
	Precision float64       `json:"precision,omitzero"`
	MaxBits   int64         `json:"max_bits,omitzero"`
	MaxTime   time.Duration `json:"max_time_ns,omitzero"`
}

// withDefaults makes sure that a point without errors ends, and that whoever asks for a number of bits
// alone gets them all.
func (l Limits) withDefaults() Limits {
	if l.Precision == 0 && l.MaxBits == 0 {
		l.Precision = DefaultPrecision
	}
	if l.MaxBits == 0 && l.MaxTime == 0 {
		l.MaxBits = DefaultMaxBits
	}
	return l
}

// goal returns the rule for one of that many shards.
func (l Limits) goal(shards int) stats.Goal { return stats.GoalFor(l.Precision).Split(shards) }
