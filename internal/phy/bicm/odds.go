package bicm

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// The methods here iterate on likelihoods (weights) for labels and odds P(0)/P(1) for bits, which takes no exponential
// or logarithm. That is exact unless something that matters underflows. If that may have happened, OddsValid
// returns false, and the packets must be decoded again from logarithms.

const (
	// maxErrorBound limits the share of a symbol's posterior that the demapper may have lost to underflow.
	// The decoder can favour a lost label by up to 2³² before it reports underflow itself. That makes the share
	// 2⁻⁷⁶·2³² = 2⁻⁴⁴, which is under e⁻³⁰, so LLRs hold to about ±30.
	maxErrorBound = 0x1p-76
	// paddingOdds is the prior of a zero that pads the last symbol, and the largest odds that the kernels give.
	paddingOdds = 0x1p110
)

// Weights is the likelihoods of the labels, as the product of two sets of planes. Second may be empty.
type Weights struct{ First, Second []float32 }

// BeginOdds reports whether the code, the constellation and the lanes suit iterating on odds, and clears the bounds.
func (c *Codec) BeginOdds() bool {
	hasDemapper := c.Points.Bits == 2 || c.Points.Bits == 3
	// One lane stays on LLRs, for which it has a BCJR of its own.
	if !hasDemapper || !c.decoder.SupportsOdds() || c.lanes == 1 {
		return false
	}
	rows.Zeros(&c.ErrorBound, c.Symbols()*c.lanes)
	c.decoderFailed = false
	return true
}

// OddsValid reports whether all results since BeginOdds can be used.
func (c *Codec) OddsValid() bool {
	kernel.RaiseToLargest(rows.Zeros(&c.laneBounds, c.lanes), c.ErrorBound)
	return !c.decoderFailed && slices.Max(c.laneBounds) <= maxErrorBound
}

// DecodeOdds is Decode from weights.
func (c *Codec) DecodeOdds(info []uint8, weights Weights) {
	c.priors = c.priors[:0]
	for range c.Iterations - 1 {
		c.RefineOdds(&c.priors, weights)
	}
	c.DecideOdds(info, c.priors, weights)
}

// RefineOdds is Refine from weights, with odds as priors.
func (c *Codec) RefineOdds(priors *[]float32, weights Weights) {
	c.iterateOdds(rows.Resize(&c.extrinsic, len(c.codedPlaces)), nil, *priors, weights)
	c.toPriors(priors, paddingOdds)
}

// DecideOdds is Decide from weights, with odds as priors.
func (c *Codec) DecideOdds(info []uint8, priors []float32, weights Weights) {
	c.iterateOdds(nil, rows.Resize(&c.info, len(info)), priors, weights)
	kernel.Below(info, c.info, 1)
}

func (c *Codec) iterateOdds(codedOut, infoOut, priors []float32, weights Weights) {
	demap := kernel.DemapOdds8
	if c.Points.Bits == 2 {
		demap = kernel.DemapOdds4
	}
	demap(&c.work, c.demapped(), c.ErrorBound, weights.First, weights.Second, priors)
	if !c.decoder.DecodeOdds(codedOut, infoOut, c.toDecoder(1), c.lanes) {
		c.decoderFailed = true
	}
}
