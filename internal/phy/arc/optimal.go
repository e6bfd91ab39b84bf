package arc

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Optimal decides all packets of a chain of slots, each of which forwards the packet of the one before.
// At each position their symbols form a trellis with a state for each point (sections 3.3.1 and 4.3.1).
func (r *Receiver) Optimal(chain []*Slot) {
	heard := slices.IndexFunc(chain, func(s *Slot) bool { return len(s.statistics) > 0 })
	if heard < 0 {
		return
	}
	for _, s := range chain {
		s.fillLike(chain[heard])
	}
	if r.Codec == nil && len(chain[0].statistics) == 1 {
		r.viterbi(chain)
		return
	}
	if !r.optimalOnOdds(chain) {
		r.optimalOnLogarithms(chain)
	}
}

func (r *Receiver) optimalOnLogarithms(chain []*Slot) {
	repeatGains(chain...)
	for _, s := range chain {
		s.bitPriors = s.bitPriors[:0]
	}
	iterations := 1
	if r.Codec != nil {
		iterations = r.Codec.Iterations
	}
	for remaining := iterations - 1; remaining >= 0; remaining-- {
		r.forwardBackward(chain)
		for t, s := range chain {
			switch {
			case !hasPacket(s, after(chain, t)):
			case remaining > 0:
				r.Codec.Refine(&s.bitPriors, s.metrics)
			case r.Codec != nil:
				r.Codec.Decide(r.infoBits(s), s.bitPriors, s.metrics)
			default:
				r.decide(s, s.metrics)
			}
		}
	}
}

// after returns the slot that follows slot t, or nil.
func after(chain []*Slot, t int) *Slot {
	if t+1 < len(chain) {
		return chain[t+1]
	}
	return nil
}

// viterbi finds the likeliest sequence of uncoded symbols.
func (r *Receiver) viterbi(chain []*Slot) {
	repeatGains(chain...)
	var survivors []float32
	for _, s := range chain {
		stat := s.statistics[0]
		next := r.planes(&r.metrics, stat)
		rows.Resize(&s.choices, len(next))
		kernel.BestRelay(&r.work, s.choices, next, survivors, stat.values, stat.planes, r.Points.Points)
		survivors = next
	}
	labels := rows.Resize(&r.labels, len(survivors)/len(r.Points.Points))
	kernel.Likeliest(labels, survivors)
	for t, s := range slices.Backward(chain) {
		if hasPacket(s, after(chain, t)) {
			r.readLabels(s)
		}
		for i, label := range labels {
			labels[i] = s.choices[int(label)*len(labels)+i]
		}
	}
}

// forwardBackward is the BCJR algorithm along the chain. It sets each slot's metrics to extrinsic log-likelihoods,
// which leave out the priors from that slot's own decoder.
// Chained antennas each take the result of those before as priors (section 3.4.1).
func (r *Receiver) forwardBackward(chain []*Slot) {
	for _, s := range chain {
		s.metrics, s.priors = s.metrics[:0], s.priors[:0]
		if len(s.bitPriors) > 0 {
			kernel.SymbolPriors(r.planes(&s.priors, s.statistics[0]), s.bitPriors, r.Points.Bits)
		}
	}
	for i := range chain[0].statistics {
		r.carried = r.carried[:0]
		for t, s := range chain {
			r.planes(&s.forward, s.statistics[i])
			if t == len(chain)-1 && !s.Source {
				clear(s.forward)
				break
			}
			kernel.SumOutRelay(&r.work, s.forward, r.carried, s.statistics[i].values, s.statistics[i].planes, r.Points.Points)
			r.carry(s.forward, s.priors)
		}
		backward := rows.Zeros(&r.term, len(chain[0].forward))
		for t, s := range slices.Backward(chain) {
			r.carry(backward, s.priors)
			kernel.AddFloats(s.forward, s.forward, backward)
			add(&s.metrics, s.forward)
			if i+1 < len(s.statistics) {
				add(&s.priors, s.forward)
			}
			if t > 0 {
				kernel.SumOutSource(&r.work, backward, r.carried, s.statistics[i].values, s.statistics[i].planes, r.Points.Points)
			}
		}
	}
}

// carry sets what goes on to the next step of the trellis. priors may be empty.
func (r *Receiver) carry(metrics, priors []float32) {
	rows.Resize(&r.carried, len(metrics))
	if len(priors) == 0 {
		copy(r.carried, metrics)
	} else {
		kernel.AddFloats(r.carried, metrics, priors)
	}
}
