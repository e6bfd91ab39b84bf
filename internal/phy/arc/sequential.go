package arc

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Sequential decides the packet of a slot from that slot and the one in which a relay forwards it, which is
// nil if there is none (eq. 3.17, as a sum of likelihoods). It then sets next.Before to its own decision,
// right or wrong. Slots that have a Truth make it a genie, which knows both neighbours.
func (r *Receiver) Sequential(s, next *Slot) {
	if !hasPacket(s, next) {
		return
	}
	repeatGains(s, next)
	r.metrics = r.metrics[:0]
	for _, stat := range s.statistics {
		if s.Relay {
			r.sourceMetrics(&r.term, stat, s.Before)
		} else {
			kernel.SymbolMetrics(r.planes(&r.term, stat), stat.plane(planeY1), stat.plane(planeH1), 1, r.Points.Points)
		}
		add(&r.metrics, r.term)
	}
	if next != nil && next.Relay {
		for _, stat := range next.statistics {
			r.addForwarded(stat, next.Truth)
		}
	}
	r.decide(s, r.metrics)

	n := len(r.metrics) / len(r.Points.Points)
	switch {
	case next == nil:
	case len(s.Truth) > 0:
		next.Before = append(next.Before, s.Truth...)
	case r.Codec != nil:
		r.Codec.Encode(rows.Resize(&next.Before, n), s.Bits)
	default:
		r.Points.Map(rows.Resize(&next.Before, n), r.labels)
	}
}

// addForwarded adds the log-likelihoods of the relay's symbols, given the source's or summed over them.
func (r *Receiver) addForwarded(stat statistic, source []complex64) {
	term, points := r.planes(&r.term, stat), r.Points.Points
	if len(source) == 0 {
		kernel.SumOutSource(&r.work, term, nil, stat.values, stat.planes, points)
	} else {
		if stat.planes == allPlanes {
			kernel.SymbolMetrics(term, stat.plane(planeY2), stat.plane(planeG2), 1, points)
			add(&r.metrics, term)
		}
		kernel.SymbolMetrics(term, r.subtract(stat, planeH1, source), stat.plane(planeG1), 1, points)
	}
	add(&r.metrics, term)
}
