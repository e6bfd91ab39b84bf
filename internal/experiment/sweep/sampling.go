package sweep

import (
	"context"
	"errors"

	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/results"
)

var errWeightedTestbed = errors.New("--importance-sampling weights the gains of fading_channel blocks, and a testbed has none; " +
	"sweep the flowgraph that simulates it, or drop the flag")

// planSampling runs the pilot of a point, on one core. afterRun is called between its runs.
func (s *Sweep) planSampling(ctx context.Context, p *Point, afterRun func() error) (*importance.Plan, error) {
	event, isRare := s.record.Metric().Event()
	if !isRare {
		return &importance.Plan{PlainBecause: "a throughput does not hang on rare fades"}, nil
	}
	w, err := newGraphWorker(s.config.Flowgraph, overlay(s.config.Settings, p.Values), s.config.Seed)
	if err != nil {
		return nil, err
	}
	pilot := importance.Pilot{Seed: s.config.Seed, Target: importance.Target{Meter: s.record.Meter, Event: event}, CRCMiss: w.crcMiss()}
	pilot.Run = func(ctx context.Context, chunk uint64, rounds int64) error {
		if _, err := w.count(ctx, chunk, rounds); err != nil {
			return p.blame(err)
		}
		return afterRun()
	}
	plan, err := pilot.Plan(ctx)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return plan, err
}

// crcMiss returns the probability that the graph's shortest CRC passes a wrong packet, or 0 if it has none.
func (w *graphWorker) crcMiss() (probability float64) {
	for _, block := range w.graph.Blocks {
		if check, ok := block.(*coding.CRCCheck); ok {
			probability = max(probability, 1/float64(int64(1)<<check.CRCBits))
		}
	}
	return probability
}

// estimate returns what a meter's trials say of a metric.
func (t tally) estimate(name string, metric results.Metric) stats.Estimate {
	if sums, weighted := t.Weighted[name]; weighted {
		return metric.WeightedEstimate(t.Meters[name], sums)
	}
	return metric.Estimate(t.Meters[name])
}

// Estimate returns what the named meter has measured of a metric at this point, by weighted trials or plain ones.
func (p *Point) Estimate(name string, metric results.Metric) stats.Estimate {
	return p.total().estimate(name, metric)
}

// samplingFits reports whether a point's sums are those that its plan gives.
func (r *Record) samplingFits(p *Point) bool {
	if p.Sampling == nil && r.ImportanceSampling && p.RoundBits > 0 {
		return false
	}
	if p.Sampling != nil && (!r.ImportanceSampling || !p.Sampling.Possible()) {
		return false
	}
	for _, t := range []tally{p.Whole, p.Cut} {
		for name, count := range t.Meters {
			sums, weighted := t.Weighted[name]
			if weighted != p.Sampling.Weighted() || weighted && sums[importance.BitError].Units != count.Bits {
				return false
			}
		}
	}
	return true
}

func (r *Record) spellSampling() string { return spellSampling(r.ImportanceSampling) }

func spellSampling(weighted bool) string {
	if weighted {
		return "weighted (--importance-sampling)"
	}
	return "plain"
}
