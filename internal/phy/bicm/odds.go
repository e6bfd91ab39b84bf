package bicm

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// The methods here iterate on weights for labels and odds P(0)/P(1) for bits, which takes no exponential or logarithm.
// That is exact as long as nothing that matters falls under float32's range. Where something may have done so,
// Trusted turns false, and the packets must be decoded again from logarithms.

const (
	// largestDoubt, as a share of the posterior, leaves odds exact to about e^±30 even after a decoder has favoured the lost
	// paths as much as it may without a doubt of its own.
	largestDoubt = 0x1p-76
	certainOdds  = 0x1p110
)

// Weights is what is known of the symbols: the product of two sets of planes, of which Second may be empty.
type Weights struct{ First, Second []float32 }

// BeginOdds clears all doubt. It reports whether the code, the constellation and the lanes suit iterating on odds.
func (c *Codec) BeginOdds() bool {
	if !c.siso.TakesOdds(c.lanes) || c.Points.Bits != 2 && c.Points.Bits != 3 {
		return false
	}
	rows.Zeros(&c.Doubt, c.Symbols()*c.lanes)
	c.decoderDoubts = false
	return true
}

// Trusted reports whether all results since BeginOdds can be used.
func (c *Codec) Trusted() bool {
	kernel.RaiseToLargest(rows.Zeros(&c.laneDoubt, c.lanes), c.Doubt)
	return !c.decoderDoubts && slices.Max(c.laneDoubt) <= largestDoubt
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
	c.decodeOdds(convolutional.Soft{Coded: rows.Resize(&c.extrinsic, len(c.toCode))}, *priors, weights)
	c.toPriors(priors, certainOdds)
}

// DecideOdds is Decide from weights, with odds as priors.
func (c *Codec) DecideOdds(info []uint8, priors []float32, weights Weights) {
	c.decodeOdds(convolutional.Soft{Info: rows.Resize(&c.info, len(info))}, priors, weights)
	kernel.Below(info, c.info, 1)
}

func (c *Codec) decodeOdds(out convolutional.Soft, priors []float32, weights Weights) {
	demap := kernel.DemapOdds8
	if c.Points.Bits == 2 {
		demap = kernel.DemapOdds4
	}
	demap(&c.work, c.demapped(), c.Doubt, weights.First, weights.Second, priors)
	if !c.siso.DecodeOdds(out, c.toDecoder(1), c.lanes) {
		c.decoderDoubts = true
	}
}
