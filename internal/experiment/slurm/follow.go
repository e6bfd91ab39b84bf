package slurm

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
)

// A cluster's controller serves many people, so a long wait polls it rarely.
const (
	shortestPause = 250 * time.Millisecond
	longestPause  = 30 * time.Second
	// mostFailures in a row outlast a restart of the controller.
	mostFailures = 10
)

// Follow reports on the jobs until they end, and returns the merged results. If ctx ends first, the
// jobs go on.
func (b *Batch) Follow(ctx context.Context, jobs *Jobs, report func(Status)) (*sweep.Record, error) {
	began := time.Now()
	for failures := 0; ; {
		status, err := jobs.status(ctx)
		switch {
		case err != nil && ctx.Err() == nil:
			failures++
			if failures == mostFailures {
				return nil, fmt.Errorf("lost sight of the jobs, which go on: %w", err)
			}
		case status.Ended:
			return b.merged()
		case err == nil:
			failures = 0
			status.Done = b.done(jobs.Tasks)
			report(status)
		}
		// Pausing for a tenth of the time so far delays the news of the end by about that share.
		pause := min(max(shortestPause, time.Since(began)/10), longestPause)
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

// done ignores shards that it cannot read, because the merge will complain of them.
func (b *Batch) done(tasks int) float64 {
	parts, _ := b.parts()
	sum := 0.0
	for _, part := range parts {
		sum += part.Done()
	}
	return sum / float64(tasks)
}

func (b *Batch) merged() (*sweep.Record, error) {
	if _, err := os.Stat(b.path(mergedFile)); err != nil {
		return nil, fmt.Errorf("the jobs ended without merging the shards; see the logs in %s, and add --resume to try again", b.Folder())
	}
	return sweep.Load(b.Out)
}
