package arc

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

// Coded QPSK and 8-PSK are detected on likelihoods and odds in place of their logarithms, which is quicker; see
// docs/kernels.md. The functions here return false if that does not apply, or if an error bound was exceeded.
// The caller then does the work on logarithms.

// The symbol of a slot that a sum keeps.
const (
	keepSource = iota
	keepRelay
)

// beginOdds readies slots for pskSum, and reports whether they suit it.
func (r *Receiver) beginOdds(slots ...*Slot) bool {
	chained := len(slots[0].statistics) > 1
	if r.Codec == nil || r.pskOrder == nil || chained || !r.Codec.BeginOdds() {
		return false
	}
	for _, s := range slots {
		stat := &s.statistics[0]
		// Constant gains need their terms for one row only.
		period := r.Lanes
		if !s.Steady || !kernel.CanRepeat(period) {
			stat.repeatGains()
			period = stat.size()
		}
		rows.Resize(&s.terms, kernel.PSKTermPlanes*period)
		firstPoint := r.Points.Points[r.pskOrder[0]]
		kernel.PSKTerms(s.terms, r.Codec.ErrorBound, stat.plane(planeH1)[:period], stat.plane(planeG1), stat.secondRow(planeG2), firstPoint)
	}
	return r.Codec.OddsValid()
}

// pskSum sums one symbol out of a slot, given weights and the priors of its bits, either of which may be empty.
func (r *Receiver) pskSum(out *[]float32, weights, priors []float32, s *Slot, keep int) []float32 {
	sum := kernel.PSKSum8
	if r.Points.Bits == 2 {
		sum = kernel.PSKSum4
	}
	stat := s.statistics[0]
	sum(&r.work, r.planes(out, stat), weights, priors, stat.plane(planeY1), stat.secondRow(planeY2), s.terms, keep, r.pskOrder)
	return *out
}

// relayOnOdds is the rule ML without a genie.
func (r *Receiver) relayOnOdds(s *Slot) bool {
	if !r.beginOdds(s) {
		return false
	}
	weights := r.pskSum(&r.metrics, nil, nil, s, keepSource)
	r.Codec.DecodeOdds(r.infoBits(s), bicm.Weights{First: weights})
	return r.Codec.OddsValid()
}

// optimalOnOdds iterates as optimalOnLogarithms does. The backward recursion decodes each packet as it passes,
// while the packet's values are still in the cache.
func (r *Receiver) optimalOnOdds(chain []*Slot) bool {
	if !r.beginOdds(chain...) {
		return false
	}
	for _, s := range chain {
		s.bitPriors = s.bitPriors[:0]
	}
	r.pskSum(&chain[0].forward, nil, nil, chain[0], keepSource)
	for remaining := r.Codec.Iterations - 1; remaining >= 0; remaining-- {
		for t, s := range chain[1:] {
			before := chain[t]
			isLast := t+2 == len(chain)
			if !isLast || s.Source {
				r.pskSum(&s.forward, before.forward, before.bitPriors, s, keepSource)
			}
		}
		var backward []float32
		for t, s := range slices.Backward(chain) {
			weights := bicm.Weights{First: s.forward, Second: backward}
			// Two buffers take turns, since the decoder still needs this slot's weights.
			r.term, r.carried = r.carried, r.term
			if t > 0 {
				backward = r.pskSum(&r.term, backward, s.bitPriors, s, keepRelay)
			}
			switch {
			case !hasPacket(s, after(chain, t)):
			case remaining > 0:
				r.Codec.RefineOdds(&s.bitPriors, weights)
			default:
				r.Codec.DecideOdds(r.infoBits(s), s.bitPriors, weights)
			}
		}
		if !r.Codec.OddsValid() {
			return false
		}
	}
	return true
}
