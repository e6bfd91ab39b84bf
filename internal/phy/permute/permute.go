// Package permute draws the permutations of interleavers.
package permute

import (
	"fmt"
	"math/bits"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Sequence gives the permutations of a stream of trials. Sequences with the same key agree, whichever slots
// each of them looks at.
type Sequence struct {
	key      uint64
	perTrial bool
	trial    uint64

	lanes int
	stale bool
	order []uint32
}

// Start begins the sequence. Without perTrial, there is one permutation, which follows from the seed alone.
// With it, each trial and lane has its own, drawn from the run's shared random stream for that seed.
func (s *Sequence) Start(seed int64, perTrial bool, sharedRand func(name string) *rand.Rand) {
	s.key = uint64(seed)
	if perTrial {
		s.key = sharedRand(fmt.Sprint("permutation ", seed)).Uint64()
	}
	s.perTrial = perTrial
	s.trial = 0
	s.stale = true
}

// EndTrial moves on to the next trial.
func (s *Sequence) EndTrial() {
	if s.perTrial {
		s.trial++
		s.stale = true
	}
}

// usableBits is how many of a random number's 64 bits are spent on choices. The choices then have up to 2⁴⁰
// outcomes among 2⁶⁴ numbers, so the probability of each is right to a relative 2⁻²⁴.
const usableBits = 40

// Order returns, for each item of an interleaved frame, where it comes from. changed is false if the last
// call returned the same.
func (s *Sequence) Order(length, lanes int) (order []uint32, changed bool) {
	if !s.stale && s.lanes == lanes && len(s.order) == length*lanes {
		return s.order, false
	}
	s.stale = false
	s.lanes = lanes
	order = rows.Resize(&s.order, length*lanes)
	// A permutation for one trial must be cheap, so it takes several choices from each random number.
	choices := 1
	if s.perTrial {
		choices = max(1, usableBits/bits.Len(uint(length)|1))
	}
	var random rand.PCG
	for lane := range lanes {
		if lane == 0 || !s.perTrial {
			random.Seed(s.key, s.trial)
		}
		// The Fisher-Yates shuffle, in its inside-out form.
		for i := 0; i < length; {
			fraction := random.Uint64()
			for end := min(i+choices, length); i < end; i++ {
				// The product's whole part is uniform from 0 to i, and its fraction serves the next choice.
				var j uint64
				j, fraction = bits.Mul64(fraction, uint64(i+1))
				order[i*lanes+lane] = order[int(j)*lanes+lane]
				order[int(j)*lanes+lane] = uint32(i*lanes + lane)
			}
		}
	}
	return order, true
}

// Apply interleaves: dst[i] = src[order[i]]. Unrolled, this beats the processor's gather instruction.
func Apply[T any](dst, src []T, order []uint32) {
	dst = dst[:len(order)]
	i := 0
	for ; i < len(order)-7; i += 8 {
		to, from := (*[8]T)(dst[i:i+8]), (*[8]uint32)(order[i:i+8])
		to[0], to[1], to[2], to[3] = src[from[0]], src[from[1]], src[from[2]], src[from[3]]
		to[4], to[5], to[6], to[7] = src[from[4]], src[from[5]], src[from[6]], src[from[7]]
	}
	for ; i < len(order); i++ {
		dst[i] = src[order[i]]
	}
}

// Undo is the inverse of Apply.
func Undo[T any](dst, src []T, order []uint32) {
	src = src[:len(order)]
	i := 0
	for ; i < len(order)-7; i += 8 {
		to, from := (*[8]uint32)(order[i:i+8]), (*[8]T)(src[i:i+8])
		dst[to[0]], dst[to[1]], dst[to[2]], dst[to[3]] = from[0], from[1], from[2], from[3]
		dst[to[4]], dst[to[5]], dst[to[6]], dst[to[7]] = from[4], from[5], from[6], from[7]
	}
	for ; i < len(order); i++ {
		dst[order[i]] = src[i]
	}
}
