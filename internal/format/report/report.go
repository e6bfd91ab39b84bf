// Package report holds the counts of a run in the form that --json and the dashboard give them.
package report

import (
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/results"
)

// Meter is the count of an error meter, with its rates.
type Meter struct {
	Trials       int64   `json:"trials"`
	Bits         int64   `json:"bits"`
	BitErrors    int64   `json:"bit_errors"`
	BER          float64 `json:"ber"`
	BERLow       float64 `json:"ber_low"`
	BERHigh      float64 `json:"ber_high"`
	Symbols      int64   `json:"symbols"`
	SymbolErrors int64   `json:"symbol_errors"`
	SER          float64 `json:"ser"`
	SERLow       float64 `json:"ser_low"`
	SERHigh      float64 `json:"ser_high"`
	Packets      int64   `json:"packets"`
	PacketErrors int64   `json:"packet_errors"`
	PER          float64 `json:"per"`
	PERLow       float64 `json:"per_low"`
	PERHigh      float64 `json:"per_high"`

	// Weighted says that the rates are from importance sampling. The counts of errors are then those of trials that
	// favoured deep fades, and do not give the rates.
	Weighted bool `json:"weighted,omitzero"`

	// These are nil, and their keys left out, if they were not measured.
	*Outage
	*Throughput
}

// Outage is the share of packets whose SNR was under a threshold.
type Outage struct {
	PacketsWithSNR  int64   `json:"packets_with_snr"`
	PacketsInOutage int64   `json:"packets_in_outage"`
	Share           float64 `json:"outage"`
	OutageLow       float64 `json:"outage_low"`
	OutageHigh      float64 `json:"outage_high"`
}

// Throughput is the packets delivered right per slot spent.
type Throughput struct {
	SlotsSpent       float64 `json:"slots_spent"`
	PacketsDelivered int64   `json:"packets_delivered"`
	PerSlot          float64 `json:"throughput"`
	ThroughputLow    float64 `json:"throughput_low"`
	ThroughputHigh   float64 `json:"throughput_high"`
}

// NewMeter works out the rates.
func NewMeter(c meter.Count) Meter {
	m := Meter{
		Trials: c.Trials,
		Bits:   c.Bits, BitErrors: c.BitErrors, BER: c.BER(),
		Symbols: c.Symbols, SymbolErrors: c.SymbolErrors, SER: c.SER(),
		Packets: c.Packets, PacketErrors: c.PacketErrors, PER: c.PER(),
	}
	m.BERLow, m.BERHigh = c.Interval()
	m.SERLow, m.SERHigh = c.SERInterval()
	m.PERLow, m.PERHigh = c.PERInterval()
	if share, measured := c.Outage(); measured {
		low, high := c.OutageInterval()
		m.Outage = &Outage{c.OutageSums.Units, c.OutageSums.Errors, share, low, high}
	}
	if perSlot, measured := c.Throughput(); measured {
		low, high := c.ThroughputInterval()
		m.Throughput = &Throughput{c.ThroughputSums.Slots(), c.ThroughputSums.Delivered(), perSlot, low, high}
	}
	return m
}

// MeterOfRow is like NewMeter, for a row of a sweep, which may be weighted.
func MeterOfRow(row results.Row) Meter {
	m := NewMeter(row.Count)
	if !row.Sampling.Weighted {
		return m
	}
	m.Weighted = true
	rate := func(metric results.Metric) (value, low, high float64) {
		r := row.Rates[metric]
		return r.Value, r.Low, r.High
	}
	m.BER, m.BERLow, m.BERHigh = rate(results.BER)
	m.SER, m.SERLow, m.SERHigh = rate(results.SER)
	m.PER, m.PERLow, m.PERHigh = rate(results.PER)
	if m.Outage != nil {
		m.Share, m.OutageLow, m.OutageHigh = rate(results.Outage)
	}
	if m.Throughput != nil {
		m.PerSlot, m.ThroughputLow, m.ThroughputHigh = rate(results.Throughput)
	}
	return m
}

// Block is what one block has done.
type Block struct {
	Name        string           `json:"name"`
	Calls       int64            `json:"calls"`
	Items       int64            `json:"items"`
	BusySeconds float64          `json:"busy_seconds"`
	Counts      map[string]int64 `json:"counts,omitempty"`
	Inputs      []Queue          `json:"inputs,omitempty"`

	// Ordered has the counts in the block's own order.
	Ordered []graph.Count `json:"-"`
}

// Queue is the fill of a connection.
type Queue struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Frames   int    `json:"frames"`
	Capacity int    `json:"capacity"`
}

// NewBlocks converts a graph's counters.
func NewBlocks(counters []graph.Counters) []Block {
	blocks := make([]Block, len(counters))
	for i, c := range counters {
		blocks[i] = Block{Name: c.Block, Calls: c.Calls, Items: c.Items, BusySeconds: c.Busy.Seconds(), Counts: ByName(c.Counts), Ordered: c.Counts}
		for _, q := range c.Inputs {
			blocks[i].Inputs = append(blocks[i].Inputs, Queue{q.Connection.From.String(), q.Connection.To.String(), q.Frames, q.Capacity})
		}
	}
	return blocks
}

// ByName returns counts as a map.
func ByName(counts []graph.Count) map[string]int64 {
	named := map[string]int64{}
	for _, count := range counts {
		named[count.Name] = count.Value
	}
	return named
}
