package sweep

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/format/results"
)

func TestResumingGivesTheCountsOfAnUnbrokenRun(t *testing.T) {
	const points = "spoilt=0.3,0.002"
	final := configure(Limits{Precision: 0.07, MaxBits: 900_000}, points)
	want := complete(t, final, nil)
	for name, earlier := range map[string][]Config{
		"nothing left to do":  {final},
		"a looser precision":  {configure(Limits{Precision: 0.2, MaxBits: 900_000}, points)},
		"ever more bits":      {configure(Limits{MaxBits: 1}, points), configure(Limits{MaxBits: 20_000}, points), configure(Limits{MaxBits: 25_000}, points)},
		"the same last chunk": {configure(Limits{Precision: 0.07, MaxBits: 895_000}, points)},
		"fewer points":        {configure(final.Limits, "spoilt=2e-3")},
	} {
		t.Run(name, func(t *testing.T) {
			var saved *Record
			for _, config := range earlier {
				saved = complete(t, config, saved)
			}
			got := complete(t, final, saved)
			wantSameResults(t, got, want)
			if len(got.Runs) != len(earlier)+1 {
				t.Errorf("the record lists %d runs", len(got.Runs))
			}
		})
	}
}

func TestResumingAfterCancellation(t *testing.T) {
	config := configure(Limits{MaxBits: 200_000}, "spoilt=0.1,0.2,0.3")
	s := must(New(config))
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	err := s.Run(ctx, func(progress Progress) error {
		if progress.Point.Stop != results.Unfinished {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || s.Record().Finished() {
		t.Fatalf("got %v, and finished is %v", err, s.Record().Finished())
	}
	wantSameResults(t, complete(t, config, stored(s.Record())), complete(t, config, nil))
}

func TestResumingLosesNothing(t *testing.T) {
	saved := complete(t, configure(Limits{MaxBits: 100_000}, "spoilt=0.1,0.2"), nil)
	wantSameResults(t, complete(t, configure(Limits{MaxBits: 5000}, "spoilt=0.1,0.2"), saved), saved)
	wantSameResults(t,
		complete(t, configure(saved.Limits, "spoilt=0.3"), saved),
		complete(t, configure(saved.Limits, "spoilt=0.1,0.2,0.3"), nil))
}

func TestResumingAnotherExperimentIsRefused(t *testing.T) {
	taps := filepath.Join(t.TempDir(), "taps")
	writeFile(t, taps, "1 2 3")
	base := configure(Limits{MaxBits: 1}, "spoilt=0.1").withSetting("taps", taps)
	saved := complete(t, base, nil)
	edit := func(old, replacement string) func(*Config) {
		return func(c *Config) { c.Flowgraph = flowgraph(strings.Replace(burstsFlowgraph, old, replacement, 1)) }
	}
	resume := func(change func(*Config)) error {
		config := base
		change(&config)
		return must(New(config)).Resume(saved)
	}
	for want, change := range map[string]func(*Config){
		"the seed is 7 there, but 8 here":                    func(c *Config) { c.Seed++ },
		"the meter is destination there, but relay here":     func(c *Config) { c.Meter = "relay" },
		"is the whole sweep there, but shard 1/2 here":       func(c *Config) { *c = c.withShard(1, 2) },
		"what is varied is spoilt there, but nothing here":   func(c *Config) { c.Axes = nil },
		"parameter relay_spoilt is 0.3 there, but 0.5 here":  func(c *Config) { *c = c.withSetting("relay_spoilt", "0.5") },
		"block link.spoilt is 0.1 there, but 0.05 here":      edit("${spoilt}", "${spoilt / 2}"),
		"input relay.sent is hop.sent there, but link.sent ": edit("hop.sent", "link.sent"),
		"block hop.spoilt is 0.3 there, but 1 here": func(c *Config) {
			*c = configure(c.Limits, "spoilt=0.9").withSetting("taps", taps).withSetting("relay_spoilt", "1")
		},
	} {
		wantError(t, resume(change), want)
	}
	if err := resume(edit("{", "{ // a comment\n")); err != nil {
		t.Errorf("a comment made a difference: %v", err)
	}
	writeFile(t, taps, "1 2 4")
	wantError(t, resume(func(*Config) {}), "block link.taps is a file with SHA-256")
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}
