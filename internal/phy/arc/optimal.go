package arc

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Optimal decides all packets of a chain of slots, each of which forwards the packet of the one before.
// At each position their symbols form a trellis with a state for each point (sections 3.3.1 and 4.3.1).
func (r *Receiver) Optimal(chain []*Slot) {
	heard := slices.IndexFunc(chain, func(s *Slot) bool { return len(s.looks) > 0 })
	if heard < 0 {
		return
	}
	for _, s := range chain {
		s.fillLike(chain[heard])
	}
	if r.Codec == nil && len(chain[0].looks) == 1 {
		r.viterbi(chain)
		return
	}
	if !r.optimalOnRing(chain) {
		r.optimalByLogarithms(chain)
	}
}

func (r *Receiver) optimalByLogarithms(chain []*Slot) {
	spread(chain...)
	for _, s := range chain {
		s.bitPriors = s.bitPriors[:0]
	}
	iterations := 1
	if r.Codec != nil {
		iterations = r.Codec.Iterations
	}
	for left := iterations - 1; left >= 0; left-- {
		r.exchange(chain)
		for t, s := range chain {
			switch {
			case !hasPacket(s, after(chain, t)):
			case left > 0:
				r.Codec.Refine(&s.bitPriors, s.metrics)
			case r.Codec != nil:
				r.Codec.Decide(r.infoBits(s), s.bitPriors, s.metrics)
			default:
				r.decide(s, s.metrics)
			}
		}
	}
}

func after(chain []*Slot, t int) *Slot {
	if t+1 < len(chain) {
		return chain[t+1]
	}
	return nil
}

func (r *Receiver) viterbi(chain []*Slot) {
	spread(chain...)
	var survivors []float32
	for _, s := range chain {
		next := r.planes(&r.metrics, s.looks[0])
		kernel.BestRelay(&r.work, rows.Resize(&s.choices, len(next)), next, survivors, s.looks[0].values, s.looks[0].planes, r.Points.Points)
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

// exchange sets each slot's metrics to what the whole chain says of its symbols, leaving out the priors that
// its own decoder gave. Chained looks each take the result of those before as priors (section 3.4.1).
func (r *Receiver) exchange(chain []*Slot) {
	for _, s := range chain {
		s.metrics, s.priors = s.metrics[:0], s.priors[:0]
		if len(s.bitPriors) > 0 {
			kernel.SymbolPriors(r.planes(&s.priors, s.looks[0]), s.bitPriors, r.Points.Bits)
		}
	}
	for i := range chain[0].looks {
		r.carried = r.carried[:0]
		for t, s := range chain {
			r.planes(&s.forward, s.looks[i])
			if t == len(chain)-1 && !s.Source {
				clear(s.forward)
				break
			}
			kernel.SumOutRelay(&r.work, s.forward, r.carried, s.looks[i].values, s.looks[i].planes, r.Points.Points)
			r.carry(s.forward, s.priors)
		}
		backward := rows.Zeros(&r.term, len(chain[0].forward))
		for t, s := range slices.Backward(chain) {
			r.carry(backward, s.priors)
			kernel.AddFloats(s.forward, s.forward, backward)
			add(&s.metrics, s.forward)
			if i+1 < len(s.looks) {
				add(&s.priors, s.forward)
			}
			if t > 0 {
				kernel.SumOutSource(&r.work, backward, r.carried, s.looks[i].values, s.looks[i].planes, r.Points.Points)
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
