package flowgraphs_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
)

// TestReferenceCurvesByImportanceSampling checks rates near 1e-9, and that they take under a thousandth of the bits
// that plain sampling needs. make curves runs it.
func TestReferenceCurvesByImportanceSampling(t *testing.T) {
	if !*rare {
		t.Skip("give -rare")
	}
	for _, row := range readRows(t, "testdata/deep.csv") {
		t.Run(strings.Join(row[:4], " "), func(t *testing.T) {
			file, err := loader.Open(row[0], flowgraphs.FS)
			if err != nil {
				t.Fatal(err)
			}
			meterName, metric := row[2], results.Metric(row[3])
			config := sweep.Config{
				Flowgraph: file, Settings: map[string]string{}, Seed: 1, Meter: meterName, ImportanceSampling: true,
				Limits: sweep.Limits{Metric: metric, Precision: 0.05},
			}
			for setting := range strings.FieldsSeq(row[1]) {
				name, value, _ := strings.Cut(setting, "=")
				config.Settings[name] = value
			}
			s, err := sweep.New(config)
			if err == nil {
				err = s.Run(t.Context(), nil)
			}
			if err != nil {
				t.Fatal(err)
			}
			point := s.Record().Points[0]
			got, weighted := point.Estimate(meterName, metric).(stats.Weighted)
			if !weighted {
				t.Fatalf("sampled plainly, because %s", point.Sampling.PlainBecause)
			}
			want, _ := strconv.ParseFloat(row[4], 64)
			standardError, _ := strconv.ParseFloat(row[5], 64)
			sigma := math.Hypot(standardError, want*stats.Precision(got)/1.96)
			t.Logf("%.3e from %.1e bits in %.2f s; plain sampling needs %.1e times more",
				got.Rate(), float64(point.Count(meterName).Bits), point.Elapsed.Seconds(), got.Gain())
			if point.Stop != results.Precision || math.Abs(got.Rate()-want) > 4*sigma || got.Gain() < 1000 {
				t.Errorf("it stopped on %s; want %.3e, and a gain of 1000", point.Stop, want)
			}
		})
	}
}
