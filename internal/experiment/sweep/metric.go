package sweep

import (
	"context"
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/internal/format/results"
)

// ErrNotMeasured marks a sweep that goes by a metric which its meter cannot give.
var ErrNotMeasured = errors.New("is not measured")

// CheckMetric runs one round of each point, and fails if the meter does not measure the sweep's metric
// there. Such a point would otherwise run to its limit for nothing.
func (s *Sweep) CheckMetric(ctx context.Context) error {
	metric := s.record.Metric()
	if metric != results.Outage && metric != results.Throughput {
		return nil
	}
	for _, p := range s.wanted {
		w, err := s.newWorker(p.Values)
		if err != nil {
			return err
		}
		if live, ok := w.(liveWorker); ok && !live.isClocked() {
			return fmt.Errorf("%s %w by the meters of a testbed with a live_meter, which count only errors; "+
				"use the metric per, or sweep an experiment with --live", metric, ErrNotMeasured)
		}
		counted, err := w.run(ctx, probe)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return p.blame(err)
		}
		// With extra_slots alone, a round may happen to spend no slot.
		count := counted.Meters[s.record.Meter]
		switch {
		case metric == results.Outage && count.OutageSums.Trials == 0:
			return p.blame(fmt.Errorf("outage %w: the bits that %q receives come without an SNR, because the block that decides them "+
				"reports none, or a later block drops it; use a detector that reports it, or the metric per", ErrNotMeasured, s.record.Meter))
		case metric == results.Throughput && count.ThroughputSums.Lost.Trials == 0:
			return p.blame(fmt.Errorf(`throughput %w: %q does not know how many slots a packet takes; `+
				`give it the parameter "slots", as with --set %[2]s.slots=2`, ErrNotMeasured, s.record.Meter))
		}
	}
	return nil
}
