package arc

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

// Coded QPSK and 8-PSK have a quicker way, on likelihoods in place of their logarithms; see kernel.PSKTerms. Where
// it does not apply or cannot vouch for its result, it reports false and the work is done by logarithms.

// The symbol of a slot that a sum keeps.
const (
	keepSource = iota
	keepRelay
)

// beginRing readies slots for ringSum, and reports whether they suit it.
func (r *Receiver) beginRing(slots ...*Slot) bool {
	if r.Codec == nil || r.ring == nil || len(slots[0].looks) > 1 || !r.Codec.BeginOdds() {
		return false
	}
	for _, s := range slots {
		l, period := &s.looks[0], r.Lanes
		if !s.Steady || !kernel.CanRepeat(period) {
			l.spread()
			period = l.size()
		}
		kernel.PSKTerms(rows.Resize(&s.terms, kernel.PSKTermPlanes*period), r.Codec.Doubt, l.plane(planeH1)[:period], l.plane(planeG1),
			l.second(planeG2), r.Points.Points[r.ring[0]])
	}
	return r.Codec.Trusted()
}

// ringSum sums one symbol out of a slot, given weights and the priors of its bits, either of which may be empty.
func (r *Receiver) ringSum(out *[]float32, weights, priors []float32, s *Slot, keep int) []float32 {
	sum := kernel.PSKSum8
	if r.Points.Bits == 2 {
		sum = kernel.PSKSum4
	}
	l := s.looks[0]
	sum(&r.work, r.planes(out, l), weights, priors, l.plane(planeY1), l.second(planeY2), s.terms, keep, r.ring)
	return *out
}

// relayOnRing is the rule ML without a genie.
func (r *Receiver) relayOnRing(s *Slot) bool {
	if !r.beginRing(s) {
		return false
	}
	r.Codec.DecodeOdds(r.infoBits(s), bicm.Weights{First: r.ringSum(&r.metrics, nil, nil, s, keepSource)})
	return r.Codec.Trusted()
}

// optimalOnRing iterates as optimalByLogarithms does. On its way back it decodes each packet as soon as the slot before
// has what it needs, while the packet's values are still in the cache.
func (r *Receiver) optimalOnRing(chain []*Slot) bool {
	if !r.beginRing(chain...) {
		return false
	}
	for _, s := range chain {
		s.bitPriors = s.bitPriors[:0]
	}
	r.ringSum(&chain[0].forward, nil, nil, chain[0], keepSource)
	for left := r.Codec.Iterations - 1; left >= 0; left-- {
		for t, s := range chain[1:] {
			before := chain[t]
			if t+2 < len(chain) || s.Source {
				r.ringSum(&s.forward, before.forward, before.bitPriors, s, keepSource)
			}
		}
		var backward []float32
		for t, s := range slices.Backward(chain) {
			weights := bicm.Weights{First: s.forward, Second: backward}
			// Two buffers take turns, since the decoder still needs this slot's weights.
			r.term, r.carried = r.carried, r.term
			if t > 0 {
				backward = r.ringSum(&r.term, backward, s.bitPriors, s, keepRelay)
			}
			switch {
			case !hasPacket(s, after(chain, t)):
			case left > 0:
				r.Codec.RefineOdds(&s.bitPriors, weights)
			default:
				r.Codec.DecideOdds(r.infoBits(s), s.bitPriors, weights)
			}
		}
		if !r.Codec.Trusted() {
			return false
		}
	}
	return true
}
