package report

import (
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/results"
)

func TestAWeightedRowKeepsItsWeightedRates(t *testing.T) {
	count := meter.Count{Trials: 4, Bits: 4, Symbols: 4, Packets: 4, BitErrors: 1, SymbolErrors: 1, PacketErrors: 1}
	errors := []int64{1, 0, 0, 0}
	for _, spread := range []*stats.Spread{&count.BitSpread, &count.SymbolSpread, &count.PacketSpread} {
		spread.Record(1, errors)
	}
	count.OutageSums.Record(1, errors)
	count.ThroughputSums.Record(1, 1, errors)
	const weight = 1.0 / 1024
	one := stats.Weighted{Trials: 4, Units: 4, Sum: stats.ExactOf(weight), Squares: stats.ExactOf(weight * weight)}
	m := MeterOfRow(results.NewWeightedRow(count, importance.Sums{one, one, one, one}, results.BER))
	for name, got := range map[string]float64{"BER": m.BER, "SER": m.SER, "PER": m.PER, "outage": m.Share, "loss": 1 - m.PerSlot} {
		if got != weight/4 || !m.Weighted {
			t.Errorf("the %s is %g, want %g and the mark that it is weighted", name, got, weight/4)
		}
	}
}
