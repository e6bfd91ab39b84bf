package cli

import (
	"io"
	"sync"
	"time"

	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/results"
)

// reportProgress tells a script that has asked for it how far a run has got, until end is called.
func (f *runFlags) reportProgress(log io.Writer, g *graph.Graph) (end func()) {
	bar := newProgressBar(log)
	// The counters can be read only once the graph has been checked.
	if bar.lines == nil || g.Check() != nil {
		return func() {}
	}
	lengths := map[string]int64{}
	for name, block := range g.Blocks {
		if data, ok := block.(*source.Random); ok {
			lengths[name] = data.Bits
		}
	}
	began, ended := time.Now(), make(chan struct{})
	var reporting sync.WaitGroup
	reporting.Go(func() {
		for ticks := time.Tick(progressInterval); ; {
			select {
			case <-ended:
				return
			case <-ticks:
				bar.show(f.progress(g, lengths, time.Since(began)))
			}
		}
	})
	return func() {
		close(ended)
		reporting.Wait()
	}
}

// progress goes by the limit that is nearest: --max-time, or the length of a random source.
func (f *runFlags) progress(g *graph.Graph, lengths map[string]int64, elapsed time.Duration) (done float64, description string) {
	if f.maxTime > 0 {
		done = float64(elapsed) / float64(f.maxTime)
	}
	var bits int64
	for _, counters := range g.Counters() {
		length, isData := lengths[counters.Block]
		if isData {
			bits += counters.Items
		}
		if length > 0 && !f.forever {
			done = max(done, float64(counters.Items)/float64(length))
		}
	}
	description = elapsed.Round(time.Second).String()
	if bits > 0 {
		description += ", " + results.Abbreviate(bits) + " bits"
	}
	return min(done, 1), description
}
