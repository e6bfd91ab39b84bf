package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/format/results"
)

// Point is one setting of the varied parameters, and what has been measured there.
type Point struct {
	Values map[string]string `json:"values"`
	// Changes turn the record's resolved flowgraph into that of this point.
	Changes changes       `json:"changes,omitempty"`
	Stop    results.Stop  `json:"stop"`
	Elapsed time.Duration `json:"elapsed_ns"`

	// Sampling is what the pilot chose. It is nil before that, and in a sweep without importance sampling.
	Sampling *importance.Plan `json:"sampling,omitempty"`

	// OnRadios says that the point has the schedule of radios.
	OnRadios bool `json:"on_radios,omitzero"`
	// RoundBits is the size of a round at the sweep's meter, or 0 before it is known.
	RoundBits int64 `json:"round_bits"`
	// NextChunk comes after every chunk in Whole.
	NextChunk int64 `json:"next_chunk"`
	Whole     tally `json:"whole_chunks"`
	// Cut is a last chunk that the limit on bits cut short. It is kept apart so that a higher limit
	// can run it again in full, as an unbroken sweep would.
	Cut tally `json:"cut_chunk,omitzero"`
	// Superseded holds counts from an earlier OFDM receiver. They are part of no result.
	Superseded tally `json:"superseded,omitzero"`
}

// tally is what the meters counted in some rounds.
type tally struct {
	Rounds int64                  `json:"rounds"`
	Meters map[string]meter.Count `json:"meters,omitempty"`
	// Weighted has each meter's sums if the trials favoured deep fades. The errors in Meters then estimate nothing.
	Weighted map[string]importance.Sums `json:"weighted,omitempty"`
	// BlockCounts are the blocks' own, by BLOCK.COUNT. They cover BlockRounds of the rounds, which is less
	// than all only if a record from before there were any has been carried on.
	BlockCounts map[string]int64 `json:"block_counts,omitempty"`
	BlockRounds int64            `json:"block_rounds,omitzero"`
	// Links are those of a testbed.
	Links []link `json:"links,omitempty"`
}

// addBlockCounts takes the counters of one chunk. Levels are left out, because they do not add up.
func (t *tally) addBlockCounts(prefix string, counters []graph.Counters) {
	for _, block := range counters {
		for _, count := range block.Counts {
			if !count.Level {
				t.addBlockCount(prefix+block.Block+"."+count.Name, count.Value)
				t.BlockRounds = t.Rounds
			}
		}
	}
}

func (t *tally) addBlockCount(name string, value int64) {
	if t.BlockCounts == nil {
		t.BlockCounts = map[string]int64{}
	}
	t.BlockCounts[name] += value
}

func (t tally) plus(other tally) tally {
	sum := tally{
		Rounds: t.Rounds + other.Rounds, Meters: maps.Clone(t.Meters), Weighted: maps.Clone(t.Weighted),
		BlockRounds: t.BlockRounds + other.BlockRounds, BlockCounts: maps.Clone(t.BlockCounts),
		Links: addLinks(t.Links, other.Links),
	}
	for name, value := range other.BlockCounts {
		sum.addBlockCount(name, value)
	}
	for name, count := range other.Meters {
		if sum.Meters == nil {
			sum.Meters = map[string]meter.Count{}
		}
		sum.Meters[name] = sum.Meters[name].Plus(count)
	}
	for name, sums := range other.Weighted {
		if sum.Weighted == nil {
			sum.Weighted = map[string]importance.Sums{}
		}
		sum.Weighted[name] = sum.Weighted[name].Plus(sums)
	}
	return sum
}

func (p *Point) total() tally { return p.Whole.plus(p.Cut) }

// Count returns all that the named meter has counted at this point, without any weights. [Point.Estimate] has the rates.
func (p *Point) Count(name string) meter.Count { return p.total().Meters[name] }

func (p *Point) add(c chunk, counted tally) {
	if c.cut {
		p.Cut = counted
		return
	}
	p.Whole = p.Whole.plus(counted)
	p.Cut = tally{}
	p.NextChunk = c.number + 1
}

// key is equal for points with equal values.
func (p *Point) key() string { return fmt.Sprintf("%q", p.Values) }

func (p *Point) String() string {
	if len(p.Values) == 0 {
		return "the only point"
	}
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(p.Values)) {
		settings = append(settings, name+"="+p.Values[name])
	}
	return strings.Join(settings, " ")
}

// blame says at which point an error came, unless it is the only one.
func (p *Point) blame(err error) error {
	if err == nil || len(p.Values) == 0 {
		return err
	}
	return fmt.Errorf("at %s: %w", p, err)
}

func byKey(points []*Point) map[string]*Point {
	index := make(map[string]*Point, len(points))
	for _, p := range points {
		index[p.key()] = p
	}
	return index
}
