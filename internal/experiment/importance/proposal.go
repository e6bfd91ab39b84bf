package importance

import (
	"math"

	"github.com/coopwave/coopwave/internal/experiment/stats"
)

// part is one of the three laws in the mixture. A trial takes all its gains from one.
type part uint8

const (
	// truePart keeps the weights bounded.
	truePart part = iota
	// broadPart fades any few gains to any depth. It finds what the pilot may have missed, and serves the other
	// metrics and meters.
	broadPart
	// tunedPart is fitted to the errors of the pilot.
	tunedPart
	parts
)

const (
	trueShare  = 1.0 / stats.LargestWeight
	broadShare = 0.15
	tunedShare = 1 - trueShare - broadShare
)

func choosePart(uniform float64) part {
	switch {
	case uniform < trueShare:
		return truePart
	case uniform < trueShare+broadShare:
		return broadPart
	}
	return tunedPart
}

// Shares are the probabilities of a law's depths.
type Shares [depths]float64

// evenShares fades with that probability, and then to any depth alike.
func evenShares(fade float64) (s Shares) {
	for depth := range s {
		s[depth] = fade / (depths - 1)
	}
	s[0] = 1 - fade
	return s
}

func (s *Shares) choose(uniform float64) int {
	for depth, share := range s {
		uniform -= share
		if uniform < 0 {
			return depth
		}
	}
	return 0
}

// mix returns the density of the mixture of depths over the true one.
func (s *Shares) mix(ratios *[depths]float64) (sum float64) {
	for depth, share := range s {
		sum += share * ratios[depth]
	}
	return sum
}

func (s *Shares) total() (sum float64) {
	for _, share := range s {
		sum += share
	}
	return sum
}

func (s *Shares) possible() bool {
	for _, share := range s {
		if share < 0 {
			return false
		}
	}
	return s[0] > 0 && math.Abs(s.total()-1) < 1e-9
}

// Proposal is the mixture that gains are drawn from. Within a part, each gain takes its depth on its own.
type Proposal struct {
	// BroadFade is the probability that the broad part fades a gain.
	BroadFade float64 `json:"broad_fade"`
	// Tuned has the shares of the tuned part for each variable: a link's pair of antennas, or its shadowing.
	// One that is missing has those of the broad part.
	Tuned map[string]Shares `json:"tuned"`
}

func (p *Proposal) shares(variable string) [parts]Shares {
	broad := evenShares(p.BroadFade)
	tuned, ok := p.Tuned[variable]
	if !ok {
		tuned = broad
	}
	return [parts]Shares{truePart: {1}, broadPart: broad, tunedPart: tuned}
}

// Target is an event at a meter.
type Target struct {
	Meter string `json:"meter"`
	Event Event  `json:"event"`
}

// covers reports whether an event has the same causes as the target. Wrong bits, symbols and packets come together.
func (t *Target) covers(meter string, event Event) bool {
	return meter == t.Meter && (event == t.Event || max(event, t.Event) <= PacketError)
}

// Plan is how a point is sampled. It has either a proposal or a reason to do without.
type Plan struct {
	Proposal *Proposal `json:"proposal,omitempty"`
	// CheckedFor is set if errors can have causes that the proposal misses. The pilot has ruled them out for this alone.
	CheckedFor *Target `json:"checked_for,omitempty"`
	// PlainBecause says why the point is sampled plainly.
	PlainBecause string `json:"plain_because,omitempty"`
}

// Weighted reports whether trials are drawn from a proposal. The plan may be nil.
func (p *Plan) Weighted() bool { return p != nil && p.Proposal != nil }

// Possible reports whether a plan that was read from a file can be followed.
func (p *Plan) Possible() bool {
	if !p.Weighted() {
		return p.PlainBecause != ""
	}
	for _, shares := range p.Proposal.Tuned {
		if !shares.possible() {
			return false
		}
	}
	return p.PlainBecause == "" && 0 <= p.Proposal.BroadFade && p.Proposal.BroadFade < 1
}
