package sweep

import "github.com/coopwave/coopwave/internal/experiment/importance"

// Chunks start small, so that neither a slow decoder nor an easy point is overshot by more than about
// a tenth, and grow until restarting the graph costs next to nothing. Counts and stored records
// depend on these numbers: changing them takes a new recordVersion.
const (
	firstChunkBits    = 1 << 14
	chunksPerDoubling = 8
	doublings         = 8
)

// Starting radios takes seconds, so their chunks are long from the first, and each is twice the one before.
const (
	firstRadioChunkBits = 1 << 20
	radioDoublings      = 3
)

// chunk is one run of a graph.
type chunk struct {
	number, rounds int64
	// cut says that the limit on bits made the chunk shorter than the schedule has it.
	cut bool
	// rehearsed says that a sweep on radios runs it on the virtual air.
	rehearsed bool
	// sampling is the point's plan, or nil for plain sampling.
	sampling *importance.Plan
}

// probe is the chunk that tells how many bits a round has.
var probe = chunk{number: 0, rounds: 1, rehearsed: true}

// schedule divides the trials of a point into chunks.
type schedule struct {
	roundBits int64
	onRadios  bool
}

func (p *Point) schedule() schedule { return schedule{p.RoundBits, p.OnRadios} }

func (s schedule) roundsFor(bits int64) int64 { return (bits + s.roundBits - 1) / s.roundBits }

func (s schedule) rounds(number int64) int64 {
	if s.onRadios {
		return s.roundsFor(firstRadioChunkBits << min(number, radioDoublings))
	}
	if number == probe.number {
		return probe.rounds
	}
	return s.roundsFor(firstChunkBits << min(number/chunksPerDoubling, doublings))
}

// roundsBefore returns the rounds of all chunks before that one.
func (s schedule) roundsBefore(number int64) int64 {
	// Only the chunks that still grow need adding one by one.
	growing := min(number, chunksPerDoubling*doublings)
	total := (number - growing) * s.rounds(number)
	for earlier := range growing {
		total += s.rounds(earlier)
	}
	return total
}

// plan returns a function that gives, call by call, the chunks that a point still needs, and false
// after the last. It goes by the schedule alone, so shards agree on where maxBits lies without
// talking to one another.
func plan(p *Point, share Share, maxBits int64) func() (chunk, bool) {
	s := p.schedule()
	number := share.firstChunk(p.NextChunk)
	// A chunk that was cut short is run again only if it can now be longer.
	roundsHeld := p.Cut.Rounds
	end := s.roundsFor(maxBits)
	if share.Of == 1 {
		// Merged shards that got unequally far leave gaps, which later chunks make up for.
		end += s.roundsBefore(number) - p.Whole.Rounds
	}
	return func() (chunk, bool) {
		next := chunk{number: number, rounds: s.rounds(number), sampling: p.Sampling}
		if left := end - s.roundsBefore(number); maxBits > 0 && left < next.rounds {
			next.rounds, next.cut = left, true
		}
		if next.cut && next.rounds <= roundsHeld {
			return chunk{}, false
		}
		number += int64(share.Of)
		roundsHeld = 0
		return next, true
	}
}
