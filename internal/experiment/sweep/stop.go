package sweep

import (
	"cmp"

	"github.com/coopwave/coopwave/internal/format/results"
)

// Metric returns the one that the sweep goes by.
func (r *Record) Metric() results.Metric { return cmp.Or(r.Limits.Metric, results.BER) }

// isPrecise leaves out a cut chunk, because a sweep with a higher limit on bits would never see it.
func (r *Record) isPrecise(p *Point) bool {
	return r.Limits.Precision > 0 && r.Limits.goal(r.Share.Of).Met(p.Whole.estimate(r.Meter, r.Metric()))
}

// stopAt returns the limit that a point has reached already, if any.
func (r *Record) stopAt(p *Point) results.Stop {
	if r.isPrecise(p) {
		return results.Precision
	}
	if p.RoundBits > 0 {
		if _, more := plan(p, r.Share, r.Limits.MaxBits)(); !more {
			return results.MaxBits
		}
	}
	if r.Limits.MaxTime > 0 && p.Elapsed >= r.Limits.MaxTime {
		return results.MaxTime
	}
	return results.Unfinished
}

// progressAt estimates how near a point is to the nearest of its limits, from 0 to 1.
func (r *Record) progressAt(p *Point) float64 {
	if p.Stop != results.Unfinished {
		return 1
	}
	counted, limits := p.Count(r.Meter), r.Limits
	done := limits.goal(r.Share.Of).Progress(p.Estimate(r.Meter, r.Metric()))
	if limits.MaxBits > 0 {
		done = max(done, float64(counted.Bits)*float64(r.Share.Of)/float64(limits.MaxBits))
	}
	if limits.MaxTime > 0 {
		done = max(done, p.Elapsed.Seconds()/limits.MaxTime.Seconds())
	}
	return min(done, 1)
}

// Done estimates the share of a single shard's work, or of a whole sweep's, that has been run.
func (r *Record) Done() float64 {
	sum := 0.0
	for _, p := range r.Points {
		sum += r.progressAt(p)
	}
	return sum / float64(len(r.Points))
}
