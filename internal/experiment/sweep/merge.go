package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/coopwave/coopwave/internal/format/results"
)

// Part is a record to be merged, with a name for messages.
type Part struct {
	Name string
	*Record
}

// Merge pools shards of one sweep. If some are missing, the result can be merged with them later.
func Merge(parts []Part) (*Record, error) {
	if len(parts) == 0 {
		return nil, errors.New("there are no shards to merge")
	}
	share, err := joinShares(parts)
	if err != nil {
		return nil, err
	}
	merged := *parts[0].Record
	merged.Share = share
	merged.Points, merged.Runs = nil, nil
	merged.Sources = map[string]string{}
	pools := map[string]*pooledPoint{}
	for i, part := range parts {
		if differences := parts[0].differences(part.Record); len(differences) > 0 {
			return nil, notOneSweep(parts[0], part, differences)
		}
		related := i == 0
		for _, p := range part.Points {
			if pools[p.key()] == nil {
				pools[p.key()] = newPooledPoint(part, p, merged.Resolved)
				merged.Points = append(merged.Points, pools[p.key()].Point)
			} else {
				related = true
			}
			if err := pools[p.key()].add(part, p, merged.Resolved); err != nil {
				return nil, err
			}
		}
		if !related {
			return nil, fmt.Errorf("%s and %s have no point in common, so they are not shards of one sweep", parts[0].Name, part.Name)
		}
		merged.Runs = append(merged.Runs, part.Runs...)
		maps.Copy(merged.Sources, part.Sources)
	}
	for _, pool := range pools {
		pool.Stop = merged.pooledStop(pool, len(parts))
	}
	return &merged, nil
}

func joinShares(parts []Part) (Share, error) {
	owners := map[int]Part{}
	for _, part := range parts {
		if first := parts[0]; part.Share.Of != first.Share.Of {
			return Share{}, fmt.Errorf("%s is %s and %s is %s, so their trials may overlap; shards must have the same N in --shard I/N",
				first.Name, first.Share, part.Name, part.Share)
		}
		for _, shard := range part.Share.Shards {
			if owner, taken := owners[shard]; taken {
				return Share{}, fmt.Errorf("%s and %s overlap: both hold %s, whose trials would count twice",
					owner.Name, part.Name, Share{[]int{shard}, part.Share.Of})
			}
			owners[shard] = part
		}
	}
	if len(owners) == parts[0].Share.Of {
		return wholeShare(), nil
	}
	return Share{slices.Sorted(maps.Keys(owners)), parts[0].Share.Of}, nil
}

func notOneSweep(first, second Part, differences []difference) error {
	return fmt.Errorf("%s and %s are not shards of one sweep:%s",
		first.Name, second.Name, list(differences, "in the first", "in the second"))
}

// pooledPoint is a point that shards are being added to.
type pooledPoint struct {
	*Point
	first Part
	stops []results.Stop
}

func newPooledPoint(part Part, p *Point, base resolved) *pooledPoint {
	return &pooledPoint{Point: &Point{Values: p.Values, OnRadios: p.OnRadios, Changes: base.changesTo(part.resolvedAt(p))}, first: part}
}

func (sum *pooledPoint) add(part Part, p *Point, base resolved) error {
	differences := base.with(sum.Changes).differences(part.resolvedAt(p))
	sum.RoundBits = cmp.Or(sum.RoundBits, p.RoundBits)
	if p.RoundBits != 0 && p.RoundBits != sum.RoundBits {
		differences = append(differences, difference{"the number of bits in a round", fmt.Sprint(sum.RoundBits), fmt.Sprint(p.RoundBits)})
	}
	// Proposals may differ, as between processors, because each trial has the weight of its own.
	sum.Sampling = cmp.Or(sum.Sampling, p.Sampling)
	if p.Sampling != nil && p.Sampling.Weighted() != sum.Sampling.Weighted() {
		differences = append(differences, difference{"the sampling of " + p.String(), spellSampling(sum.Sampling.Weighted()), spellSampling(p.Sampling.Weighted())})
	}
	if len(differences) > 0 {
		return notOneSweep(sum.first, part, differences)
	}
	// An older shard knows nothing of a meter's parameters, which the pooled outage and throughput rest on.
	sum.Changes = base.changesTo(base.with(sum.Changes).completedBy(part.resolvedAt(p)))
	sum.Whole = sum.Whole.plus(p.Whole)
	sum.Cut = sum.Cut.plus(p.Cut)
	sum.NextChunk = max(sum.NextChunk, p.NextChunk)
	sum.Elapsed = max(sum.Elapsed, p.Elapsed)
	sum.stops = append(sum.stops, p.Stop)
	return nil
}

// pooledStop judges the precision afresh, and otherwise blames the limit that is most in the way.
func (r *Record) pooledStop(sum *pooledPoint, parts int) results.Stop {
	switch {
	case len(sum.stops) < parts:
		return results.Unfinished
	case r.Share.Of == 1 && r.isPrecise(sum.Point):
		return results.Precision
	}
	for _, stop := range []results.Stop{results.Unfinished, results.MaxTime, results.MaxBits} {
		if slices.Contains(sum.stops, stop) {
			return stop
		}
	}
	return results.ShardPrecision
}

// Includes reports whether r holds at least as many trials as other at each of other's points.
func (r *Record) Includes(other *Record) bool {
	own := byKey(r.Points)
	return len(r.differences(other)) == 0 && !slices.ContainsFunc(other.Points, func(p *Point) bool {
		mine := own[p.key()]
		return p.begun() && (mine == nil || mine.total().Rounds < p.total().Rounds)
	})
}
