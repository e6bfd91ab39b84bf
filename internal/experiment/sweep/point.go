package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/results"
)

// Point is one setting of the varied parameters, and what has been measured there.
type Point struct {
	Values map[string]string `json:"values"`
	// Changes turn the record's resolved flowgraph into that of this point.
	Changes changes       `json:"changes,omitempty"`
	Stop    results.Stop  `json:"stop"`
	Elapsed time.Duration `json:"elapsed_ns"`

	// RoundBits is the size of a round at the sweep's meter, or 0 before it is known.
	RoundBits int64 `json:"round_bits"`
	// NextChunk comes after every chunk in Whole.
	NextChunk int64 `json:"next_chunk"`
	Whole     tally `json:"whole_chunks"`
	// Cut is a last chunk that the limit on bits cut short. It is kept apart so that a higher limit
	// can run it again in full, as an unbroken sweep would.
	Cut tally `json:"cut_chunk,omitzero"`
}

// tally is what the meters counted in some rounds.
type tally struct {
	Rounds int64                  `json:"rounds"`
	Meters map[string]meter.Count `json:"meters,omitempty"`
}

func (t tally) plus(other tally) tally {
	sum := tally{Rounds: t.Rounds + other.Rounds, Meters: maps.Clone(t.Meters)}
	for name, count := range other.Meters {
		if sum.Meters == nil {
			sum.Meters = map[string]meter.Count{}
		}
		sum.Meters[name] = sum.Meters[name].Plus(count)
	}
	return sum
}

func (p *Point) total() tally { return p.Whole.plus(p.Cut) }

// Count returns all that the named meter has counted at this point.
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

func byKey(points []*Point) map[string]*Point {
	index := make(map[string]*Point, len(points))
	for _, p := range points {
		index[p.key()] = p
	}
	return index
}

func bitRatio(c meter.Count) stats.Ratio {
	return stats.Ratio{Trials: c.Trials, Units: c.Bits, Errors: c.BitErrors, Spread: c.BitSpread}
}
