package dashboard

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/format/results"
)

func TestOnlyMeasuredMetricsAreServed(t *testing.T) {
	count := meter.Count{Trials: 4, Bits: 4, Packets: 4}
	count.BitSpread.Record(1, make([]int64, 4))
	count.PacketSpread.Record(1, make([]int64, 4))
	count.ThroughputSums.Record(1, 2, make([]int64, 4))
	row := results.NewRow(count)
	row.Values, row.Meter = []string{"10"}, "destination"
	table := &results.Table{Params: []string{"snr_db"}, Rows: []results.Row{row}, Metric: results.Throughput}
	s, _ := serve("8080", "link", nil)
	s.ShowSweep(0.5, "snr_db=10", table, table.Rows)

	now := get[struct {
		Meters map[string]map[string]float64
		Sweep  struct {
			Metric string
			Curves []curve
			Plots  map[string]sweepPlot
		}
	}](t, s, "/api/status")
	_, hasOutage := now.Meters["destination"]["outage"]
	if m := now.Meters["destination"]; hasOutage || m["throughput"] != 0.5 || m["slots_spent"] != 8 || m["per_high"] == 0 {
		t.Errorf("the meter is %v", m)
	}
	_, hasOutage = now.Sweep.Plots["outage"]
	if sweep := now.Sweep; hasOutage || sweep.Metric != "throughput" ||
		sweep.Plots["throughput"].Curves[0].Points[0]["throughput"] != 0.5 || sweep.Curves[0].Points[0]["ber_high"] == 0 {
		t.Errorf("the sweep is %+v", sweep)
	}
	text := s.request("/metrics", "").Body.String()
	if !strings.Contains(text, `coopwave_throughput{meter="destination"} 0.5`) || !strings.Contains(text, "coopwave_per_high") || strings.Contains(text, "outage") {
		t.Errorf("Prometheus gets\n%s", text)
	}
}
