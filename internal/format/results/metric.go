package results

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Metric is a quantity that an error meter measures.
type Metric string

// The metrics, as they are spelled in flags and CSV files.
const (
	BER        Metric = "ber"
	SER        Metric = "ser"
	PER        Metric = "per"
	Outage     Metric = "outage"
	Throughput Metric = "throughput"
)

// Metrics has them all, in the order in which they are shown.
var Metrics = []Metric{BER, SER, PER, Outage, Throughput}

// ParseMetric takes an empty name for the BER.
func ParseMetric(name string) (Metric, error) {
	if name == "" {
		return BER, nil
	}
	var names []string
	for _, metric := range Metrics {
		names = append(names, string(metric))
	}
	spelled, err := suggest.Choose(name, names)
	if err != nil {
		return "", fmt.Errorf("--metric: %w", err)
	}
	return Metric(spelled), nil
}

var wording = map[Metric]struct{ short, axis, events string }{
	BER:        {"BER", "Bit error rate", "errors"},
	SER:        {"SER", "Symbol error rate", "errors"},
	PER:        {"PER", "Packet error rate", "errors"},
	Outage:     {"outage", "Outage probability", "outages"},
	Throughput: {"throughput", "Throughput (packets per slot)", "deliveries"},
}

// Heading names the metric in a table or a sentence.
func (m Metric) Heading() string { return wording[m].short }

// Events names what a rate of 0 has none of.
func (m Metric) Events() string { return wording[m].events }

// IsProbability is false for the throughput, which may exceed 1 and is drawn on a linear axis.
func (m Metric) IsProbability() bool { return m != Throughput }

// Estimate returns the sums of a count that the metric rests on.
func (m Metric) Estimate(c meter.Count) stats.Estimate {
	switch m {
	case SER:
		return stats.Ratio{Trials: c.Trials, Units: c.Symbols, Errors: c.SymbolErrors, Spread: c.SymbolSpread}
	case PER:
		return stats.Ratio{Trials: c.Trials, Units: c.Packets, Errors: c.PacketErrors, Spread: c.PacketSpread}
	case Outage:
		return c.OutageSums
	case Throughput:
		return c.ThroughputSums
	}
	return stats.Ratio{Trials: c.Trials, Units: c.Bits, Errors: c.BitErrors, Spread: c.BitSpread}
}

// Spell writes a value of the metric in at most eight characters.
func (m Metric) Spell(value float64) string {
	switch {
	case value == 0:
		return "0"
	case !m.IsProbability() && 0.01 <= value && value < 1000:
		return fmt.Sprintf("%.4f", value)
	}
	return fmt.Sprintf("%.2e", value)
}
