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

// leastReliableScore is the likelihood under which terms lost to float32 underflow could matter.
// Only an observation that contradicts its own reports scores so low.
const leastReliableScore = 1e-28

// Decode sets plane 0 of labels to the first symbol of each pair and plane 1 to the second.
func (d *Decoder) Decode(labels []uint8, in Pairs) {
	n, points, curves := len(labels)/2, d.points.Points, d.curves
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
