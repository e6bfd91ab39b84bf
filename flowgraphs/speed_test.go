package flowgraphs_test

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// BenchmarkExperiments runs each built-in experiment as a sweep's worker does. It is for profiling; the
// figures of the manual come from make bench.
func BenchmarkExperiments(b *testing.B) {
	for _, name := range loader.Builtins(flowgraphs.FS) {
		file, err := loader.Open(name, flowgraphs.FS)
		if err != nil {
			b.Fatal(err)
		}
		if file.IsNode() || strings.HasPrefix(name, "live_") {
			continue
		}
		b.Run(name, func(b *testing.B) {
			g, err := file.Build(nil)
			if err != nil {
				b.Fatal(err)
			}
			block, err := g.Block("destination")
			if err != nil {
				b.Fatal(err)
			}
			errors := block.(*meter.Errors)
			errors.EndAfter(int64(b.N))
			if err := g.Run(b.Context(), graph.RunOptions{Endless: true, Serial: true, Until: []string{"destination"}}); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(errors.Count().Bits)/1e6/b.Elapsed().Seconds(), "Mb/s")
		})
	}
}
