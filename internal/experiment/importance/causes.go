package importance

import (
	"context"
	"math"
	"slices"
)

// Errors that need signals to cancel, or noise alone, are no commoner under a proposal. At a low rate a run never sees
// them, and nothing in its weights tells that they are missing. So the pilot looks for them at a lower SNR, where they
// still show.

// Each of the two checks runs where about that share of the trials has errors, for so many trials.
const (
	plainCheckRate, plainCheckTrials       = 1.0 / 2048, 1 << 17
	weightedCheckRate, weightedCheckTrials = 1e-5, 1 << 18
	// longestCheckedTrial, in bits, keeps them to seconds.
	longestCheckedTrial = 2048
	// toleratedMiss is the share of the errors that a proposal may fail to favour.
	toleratedMiss = 0.02
)

var errHiddenCause = fallback{"some errors come from signals that cancel or from noise alone, and weighting would miss them"}

// checkCauses makes sure that errors come with fades.
func (p *Pilot) checkCauses(ctx context.Context, proposal *Proposal, tried stage) error {
	if p.trialBits > longestCheckedTrial {
		return fallback{"errors may come without a fade, and its trials are too long to check that they do not"}
	}
	rate := tried.erroredShare()
	if rate >= plainCheckRate {
		return p.checkPlainErrors(ctx, proposal, 0)
	}
	extraNoiseDB, err := p.findExtraNoise(ctx)
	if err != nil {
		return err
	}
	retuned, err := p.tune(ctx, extraNoiseDB)
	if err != nil {
		return err
	}
	if err := p.checkPlainErrors(ctx, retuned, extraNoiseDB); err != nil {
		return err
	}
	if rate >= weightedCheckRate {
		return p.checkWeightedErrors(ctx, proposal, 0)
	}
	// The logarithm of the rate is nearly a straight line over dB.
	extraNoiseDB *= math.Log(weightedCheckRate/rate) / math.Log(plainCheckRate/rate)
	if retuned, err = p.tune(ctx, extraNoiseDB); err != nil {
		return err
	}
	return p.checkWeightedErrors(ctx, retuned, extraNoiseDB)
}

// checkPlainErrors finds errors that need no fade at all. It samples plainly, and asks of each error whether the
// proposal would have favoured it.
func (p *Pilot) checkPlainErrors(ctx context.Context, proposal *Proposal, extraNoiseDB float64) error {
	s, err := p.run(ctx, proposal, plainCheckTrials, plainly(extraNoiseDB))
	if err != nil {
		return err
	}
	var all, missed float64
	for _, t := range s.errored {
		all += t.errors
		if t.weight >= 1 {
			missed += t.errors
		}
	}
	if missed >= toleratedMiss*all {
		return errHiddenCause
	}
	return nil
}

// checkWeightedErrors finds errors that need a fade and a cancellation too, as when a relay has decided wrongly and
// its signal meets another's. They have far larger weights than those that carry most of the rate.
func (p *Pilot) checkWeightedErrors(ctx context.Context, proposal *Proposal, extraNoiseDB float64) error {
	s, err := p.run(ctx, proposal, weightedCheckTrials, pilotSettings{extraNoiseDB: extraNoiseDB})
	if err != nil {
		return err
	}
	var terms []float64
	all := 0.0
	for _, t := range s.errored {
		terms = append(terms, t.weight*t.errors)
		all += t.weight * t.errors
	}
	slices.Sort(terms)
	// The usual term is the one at which the smallest add up to a third of the rate. An outlier is so many times that.
	const usualShare, outlier = 1.0 / 3, 50
	var sum, usual, missed float64
	for _, term := range terms {
		if sum < usualShare*all {
			usual = term
		}
		if term > outlier*usual {
			missed += term
		}
		sum += term
	}
	// If a few terms make up nearly all the rate, the usual one is an outlier itself.
	const fewTerms = 100
	if missed >= toleratedMiss*all || usual > all/fewTerms {
		return errHiddenCause
	}
	return nil
}

// findExtraNoise bisects for the least extra noise, in dB, that makes errors as common as plainCheckRate.
func (p *Pilot) findExtraNoise(ctx context.Context) (float64, error) {
	const errors, resolution = 6, 0.5
	low, high := 0.0, 128.0
	for high-low > resolution {
		middle := (low + high) / 2
		s, err := p.run(ctx, &Proposal{}, errors/plainCheckRate, plainly(middle))
		if err != nil {
			return 0, err
		}
		if len(s.errored) >= errors {
			high = middle
		} else {
			low = middle
		}
	}
	return high, nil
}
