package importance

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// Sampler is what the channels and meters of one serial run share. They find it in their [graph.Env.Context].
type Sampler struct {
	proposal *Proposal
	random   *rand.Rand
	links    map[string]*variables
	meters   map[string]*Meter

	// rounds are those from the number first on, which some meter has yet to finish. spare ones are for reuse.
	rounds, spare []*round
	first         int64

	// unfit says why the weights of this run cannot be trusted, or is empty.
	unfit string
	// mayHide says that errors may have a cause that no fade brings on; see [Sampler.MayHideErrors].
	mayHide bool
	// fadesLittle says that some link does; see [Sampler.FadesLittle].
	fadesLittle bool
	// mostDraws is the most random numbers that a trial has had.
	mostDraws int

	pilotSettings
}

// pilotSettings hold what only a pilot sets.
type pilotSettings struct {
	// keepsTrueLaw, if set, picks trials that are not faded whatever their part.
	keepsTrueLaw func(round int64, lane int) bool
	// extraNoiseDB lowers the SNR of every channel.
	extraNoiseDB float64
	// watch is told of each round that a meter finishes.
	watch func(m *Meter, r *round, tallies *Tallies)
}

// NewSampler returns one for the run with that seed and chunk.
func NewSampler(proposal *Proposal, seed, chunk uint64) *Sampler {
	key := sha256.Sum256(fmt.Append(nil, "importance sampling ", seed, " ", chunk))
	return &Sampler{proposal: proposal, random: rand.New(rand.NewChaCha8(key)), links: map[string]*variables{}, meters: map[string]*Meter{}}
}

type contextKey struct{}

// Attach returns the context for the run.
func (s *Sampler) Attach(ctx context.Context) context.Context {
	return context.WithValue(ctx, contextKey{}, s)
}

// Of returns the sampler of a block's run, or nil if the run is plain.
func Of(env *graph.Env) *Sampler {
	if env == nil || env.Context == nil {
		return nil
	}
	s, _ := env.Context.Value(contextKey{}).(*Sampler)
	return s
}

// Refuse notes why the run cannot be weighted, in words that follow "because".
func (s *Sampler) Refuse(format string, args ...any) {
	if s.unfit == "" {
		s.unfit = fmt.Sprintf(format, args...)
	}
}

// MayHideErrors notes that errors need not come with a fade: signals can cancel, or a link does not fade at all.
// The pilot then checks that they do.
func (s *Sampler) MayHideErrors() { s.mayHide = true }

// FadesLittle notes a link whose errors come mostly from noise. On its own that shows in the weights. Beside a link
// that fades deeply it may not, so the pilot then checks as for [Sampler.MayHideErrors].
func (s *Sampler) FadesLittle() { s.fadesLittle = true }

// ExtraNoiseDB is what a channel must take off its SNR. It is 0 except in that check.
func (s *Sampler) ExtraNoiseDB() float64 { return s.extraNoiseDB }

// clock numbers the rounds of a stream. Frames keep [graph.Stamp.MidTrial] through delays, so all streams
// that come from one source agree.
type clock struct{ round int64 }

// tick follows a frame, and reports whether it ends a round. The frames that a delay begins with have no lanes,
// and belong to no trial.
func (c *clock) tick(frame *graph.Header) bool {
	if frame.MidTrial || frame.Lanes == 0 {
		return false
	}
	c.round++
	return true
}

// round returns the round of that number, or nil if no meter will read it or its lanes do not fit.
func (s *Sampler) round(number int64, lanes int) *round {
	if number < s.first {
		return nil
	}
	for s.first+int64(len(s.rounds)) <= number {
		s.beginRound(lanes)
	}
	r := s.rounds[number-s.first]
	if len(r.parts) != lanes {
		s.Refuse("its streams differ in their number of lanes")
		return nil
	}
	return r
}

func (s *Sampler) beginRound(lanes int) {
	r := &round{}
	if last := len(s.spare) - 1; last >= 0 {
		r, s.spare = s.spare[last], s.spare[:last]
	}
	r.number = s.first + int64(len(s.rounds))
	r.parts, r.draws, r.statistics = r.parts[:0], r.draws[:0], r.statistics[:0]
	for lane := range lanes {
		part := choosePart(s.random.Float64())
		if s.keepsTrueLaw != nil && s.keepsTrueLaw(r.number, lane) {
			part = truePart
		}
		r.parts = append(r.parts, part)
	}
	s.rounds = append(s.rounds, r)
}

// dropFinishedRounds keeps memory bounded.
func (s *Sampler) dropFinishedRounds() {
	finished := int64(len(s.rounds))
	for _, m := range s.meters {
		finished = min(finished, m.clock.round-s.first)
	}
	s.spare = append(s.spare, s.rounds[:finished]...)
	s.rounds = slices.Delete(s.rounds, 0, int(finished))
	s.first += finished
}
