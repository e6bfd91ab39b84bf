package meter

import "github.com/coopwave/coopwave/internal/experiment/stats"

// Count is what an error meter has seen. Counts of independent runs add up exactly, intervals included.
// The rates of an empty count are 0, and its intervals reach from 0 to 1.
type Count struct {
	Trials       int64 `json:"trials"`
	Bits         int64 `json:"bits"`
	BitErrors    int64 `json:"bit_errors"`
	Symbols      int64 `json:"symbols"`
	SymbolErrors int64 `json:"symbol_errors"`
	Packets      int64 `json:"packets"`
	PacketErrors int64 `json:"packet_errors"`

	// The spreads tell how unevenly the errors fell on the trials, which sets the intervals.
	BitSpread    stats.Spread `json:"bit_spread"`
	SymbolSpread stats.Spread `json:"symbol_spread"`
	PacketSpread stats.Spread `json:"packet_spread"`

	// OutageSums and ThroughputSums have trials of their own, because not every trial measures them.
	OutageSums     stats.Ratio      `json:"outage,omitzero"`
	ThroughputSums stats.Throughput `json:"throughput,omitzero"`
}

// Plus returns the count of both sets of trials.
func (c Count) Plus(other Count) Count {
	return Count{
		Trials:       c.Trials + other.Trials,
		Bits:         c.Bits + other.Bits,
		BitErrors:    c.BitErrors + other.BitErrors,
		Symbols:      c.Symbols + other.Symbols,
		SymbolErrors: c.SymbolErrors + other.SymbolErrors,
		Packets:      c.Packets + other.Packets,
		PacketErrors: c.PacketErrors + other.PacketErrors,
		BitSpread:    c.BitSpread.Plus(other.BitSpread),
		SymbolSpread: c.SymbolSpread.Plus(other.SymbolSpread),
		PacketSpread: c.PacketSpread.Plus(other.PacketSpread),

		OutageSums:     c.OutageSums.Plus(other.OutageSums),
		ThroughputSums: c.ThroughputSums.Plus(other.ThroughputSums),
	}
}

// BER returns the bit error rate.
func (c Count) BER() float64 { return c.bits().Rate() }

// SER returns the symbol error rate.
func (c Count) SER() float64 { return c.symbols().Rate() }

// PER returns the packet error rate.
func (c Count) PER() float64 { return c.packets().Rate() }

// Interval returns the 95% interval of the bit error rate. It takes trials to be independent, but not
// the bits within one. Without errors, low is 0 and high is an upper bound.
func (c Count) Interval() (low, high float64) { return c.bits().Interval() }

// SERInterval is like Interval, for the symbol error rate.
func (c Count) SERInterval() (low, high float64) { return c.symbols().Interval() }

// PERInterval is like Interval, for the packet error rate.
func (c Count) PERInterval() (low, high float64) { return c.packets().Interval() }

// Outage returns the share of packets whose SNR was under the meter's threshold. It is not measured if no
// packet came with an SNR.
func (c Count) Outage() (share float64, measured bool) {
	return c.OutageSums.Rate(), c.OutageSums.Measured()
}

// OutageInterval is like Interval, for the outage.
func (c Count) OutageInterval() (low, high float64) { return c.OutageSums.Interval() }

// Throughput returns the packets delivered right per slot spent. It is not measured if the meter knows of no slots.
func (c Count) Throughput() (packetsPerSlot float64, measured bool) {
	return c.ThroughputSums.Rate(), c.ThroughputSums.Measured()
}

// ThroughputInterval is like Interval, for the throughput.
func (c Count) ThroughputInterval() (low, high float64) { return c.ThroughputSums.Interval() }

func (c Count) bits() stats.Ratio {
	return stats.Ratio{Trials: c.Trials, Units: c.Bits, Errors: c.BitErrors, Spread: c.BitSpread}
}

func (c Count) symbols() stats.Ratio {
	return stats.Ratio{Trials: c.Trials, Units: c.Symbols, Errors: c.SymbolErrors, Spread: c.SymbolSpread}
}

func (c Count) packets() stats.Ratio {
	return stats.Ratio{Trials: c.Trials, Units: c.Packets, Errors: c.PacketErrors, Spread: c.PacketSpread}
}
