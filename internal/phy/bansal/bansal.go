// Package bansal decodes an Alamouti pair that two relays have demodulated and forwarded, knowing
// that either may have erred. Equation numbers refer to A. Bansal, M. R. Bhatnagar and A. Hjørungnes,
// "Decoding of Distributed Alamouti STBC in DF Based Cooperative System".
//
// Relay 1 decides (a1, a2) and relay 2 (b1, b2). The destination hears (eq. 2)
//
//	y1 = f1·a1 + f2·b2 + noise,  y2 = -f1·a2* + f2·b1* + noise.
package bansal

import (
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Rule is a way to decide.
type Rule string

const (
	// ML is eq. 12, which takes all wrong decisions of a relay as equally likely.
	ML Rule = "ml"
	// Exact is ML with the true probability of each wrong decision.
	Exact Rule = "ml_exact"
	// PL is the piecewise-linear rule of eq. 26, which takes relay 2 to be right.
	PL Rule = "pl"
)

// Pairs is what the destination knows about n pairs. Each slice is made of planes of n values.
type Pairs struct {
	Y     []complex64 // y1, y2
	Gain  []complex64 // f1 and f2 in slot 1, then in slot 2
	SNR   []float32   // the first hops of relay 1 and relay 2
	Noise float32
}

// Decoder holds the tables and scratch space of one rule.
type Decoder struct {
	rule   Rule
	points *constellation.Constellation
	curves *errorCurves

	work     kernel.Workspace
	scores   []float32
	fallback logDecoder
}

// NewDecoder returns a decoder for symbols of one constellation.
func NewDecoder(rule Rule, points *constellation.Constellation) *Decoder {
	if rule == Exact {
		return &Decoder{rule: rule, points: points, curves: transitions(points.Exact)}
	}
	return &Decoder{rule: rule, points: points, curves: uniformErrors(points.Exact)}
}

// leastReliableScore is the least likelihood of the winning pair at which a kernel's decision is used.
// The kernels raise each term to at least 2⁻¹²⁶, and a sum has up to 256² terms, so it may be too large by 2⁻¹¹⁰.
// That is 1e-5 of this limit. Only an observation that contradicts the relays' reported SNRs scores so low.
const leastReliableScore = 1e-28

// Decode sets plane 0 of labels to the first symbol of each pair and plane 1 to the second.
func (d *Decoder) Decode(labels []uint8, in Pairs) {
	n := len(labels) / 2
	points, curves := d.points.Points, d.curves
	scores := rows.Resize(&d.scores, n)
	switch d.rule {
	case PL:
		kernel.BansalPL(&d.work, labels, scores, in.Y, in.Gain, in.SNR, in.Noise, points, curves.Table, curves.Decays)
		return
	case ML:
		kernel.BansalML(&d.work, labels, scores, in.Y, in.Gain, in.SNR, in.Noise, points, curves.Table, curves.Decays)
	case Exact:
		kernel.BansalExact(&d.work, labels, scores, in.Y, in.Gain, in.SNR, in.Noise, points, curves.Table, curves.Decays, curves.Classes)
	}
	for i, score := range scores {
		if score < leastReliableScore {
			labels[i], labels[n+i] = d.fallback.decode(d.points.Exact, curves, in, i)
		}
	}
}
