package sweep

import (
	"fmt"
	"math"
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func linkConfig(limits Limits, settings map[string]string) Config {
	return Config{Flowgraph: must(loader.Open("link", flowgraphs.FS)), Settings: settings, Limits: limits, Workers: 1}
}

func TestIntervalsCoverTheClosedFormOfBlockFading(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	// A coverage of 95% is measured to ±0.7%.
	const seeds = 1000
	const snrDB = 15
	snr := math.Pow(10, snrDB/10.0)
	want := (1 - math.Sqrt(snr/(1+snr))) / 2
	for _, limits := range []Limits{{Precision: 0.5}, {Precision: 0.25}, {MaxBits: 50_000}} {
		config := linkConfig(limits, map[string]string{"modulation": "bpsk", "fading": "rayleigh", "packet_bits": "256", "snr_db": fmt.Sprint(snrDB)})
		covered := 0
		for config.Seed = range seeds {
			if low, high := complete(t, config, nil).Points[0].Count(DefaultMeter).Interval(); low <= want && want <= high {
				covered++
			}
		}
		share := float64(covered) / seeds
		t.Logf("%+v: %.1f%%", limits, 100*share)
		if share < 0.92 || share > 0.98 {
			t.Errorf("with %+v the interval covers %.1f%%, want 92 to 98%%", limits, 100*share)
		}
	}
}

// BenchmarkWorkers shows how a sweep scales with cores.
func BenchmarkWorkers(b *testing.B) {
	const bits = 200_000_000
	config := linkConfig(Limits{MaxBits: bits}, map[string]string{"modulation": "qpsk", "fading": "awgn"})
	for _, config.Workers = range []int{1, 2} {
		b.Run(fmt.Sprint(config.Workers), func(b *testing.B) {
			for b.Loop() {
				complete(b, config, nil)
			}
			b.ReportMetric(bits*float64(b.N)/b.Elapsed().Seconds()/1e6, "Mbit/s")
		})
	}
}
