package importance

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// mostDrawsInTrial limits a trial's random numbers. The errors come from a few of them, and each of the others only
// adds to the spread of the weights.
const mostDrawsInTrial = 64

// variables are those of all links with one name and law.
type variables struct {
	law  Law
	each []*variable
}

// Link tilts the random numbers of one law on one link: its gains, or its shadowing.
type Link struct {
	sampler *Sampler
	name    string
	shared  *variables
	clock   clock
	// counts has the draws of each variable in the current round.
	counts []int
	tilts  []float64
}

// Link returns the handle for a link. Links of the same name must draw the same numbers, which then count once.
func (s *Sampler) Link(name string, law Law) *Link {
	if s.links[name] == nil {
		s.links[name] = &variables{law: law}
	}
	if s.links[name].law != law {
		s.Refuse("the channels that share %s differ in their fading", name)
	}
	return &Link{sampler: s, name: name, shared: s.links[name]}
}

// Tick is called with each frame that is sent on the link, after its draws.
func (l *Link) Tick(frame *graph.Header) {
	if l.clock.tick(frame) {
		clear(l.counts)
	}
}

// Draw tilts one value in each lane, for a pair of antennas. It takes a random number for each lane from the link's
// own stream. apply must give the lane's value that tilt, and return the statistic of the result; see [Law].
func (l *Link) Draw(pair, lanes int, from *rand.Rand, apply func(lane int, tilt float64) (statistic float64)) {
	r := l.sampler.round(l.clock.round, lanes)
	d := draw{variable: l.variable(pair), count: l.counts[pair]}
	l.counts[pair]++
	l.tilts = l.tilts[:0]
	for lane := range lanes {
		d.witness = from.Float64()
		depth := 0
		if r != nil {
			depth = d.shares[r.parts[lane]].choose(d.witness)
		}
		l.tilts = append(l.tilts, d.law.tilts[depth])
	}
	isNew := r != nil && l.note(r, d)
	for lane, tilt := range l.tilts {
		statistic := apply(lane, tilt)
		if isNew {
			r.statistics = append(r.statistics, statistic)
		}
	}
}

// note adds a draw to a round and returns true, unless a link of the same name has made it already.
func (l *Link) note(r *round, d draw) bool {
	s := l.sampler
	earlier := slices.IndexFunc(r.draws, func(other draw) bool { return other.variable == d.variable && other.count == d.count })
	switch {
	case earlier >= 0 && r.draws[earlier].witness != d.witness:
		s.Refuse("the channels that share %s do not draw it equally often", l.name)
	case earlier < 0 && len(r.draws) == mostDrawsInTrial:
		s.Refuse("a trial has more than %d gains, too many to weight; it needs fewer links, antennas or packets, or a longer coherence time", mostDrawsInTrial)
	case earlier < 0:
		r.draws = append(r.draws, d)
		s.mostDraws = max(s.mostDraws, len(r.draws))
		return true
	}
	return false
}

func (l *Link) variable(pair int) *variable {
	for len(l.shared.each) <= pair {
		name := fmt.Sprintf("%s #%d", l.name, len(l.shared.each)+1)
		l.shared.each = append(l.shared.each, &variable{name, &l.shared.law, l.sampler.proposal.shares(name)})
	}
	for len(l.counts) <= pair {
		l.counts = append(l.counts, 0)
	}
	return l.shared.each[pair]
}
