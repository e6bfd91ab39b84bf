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
	if !hasDemapper || !c.decoder.SupportsOdds() {
		return false
	}
	rows.Zeros(&c.ErrorBound, c.Symbols()*c.lanes)
	c.decoderFailed = false
	c.queue = c.queue[:0]
	return true
}

// OddsValid finishes the queued packets, and reports whether all results since BeginOdds can be used.
func (c *Codec) OddsValid() bool {
	c.decodeQueue()
	kernel.RaiseToLargest(rows.Zeros(&c.laneBounds, c.lanes), c.ErrorBound)
	return !c.decoderFailed && slices.Max(c.laneBounds) <= maxErrorBound
}

// DecodeOdds is Decode from weights. The result is ready after OddsValid.
func (c *Codec) DecodeOdds(info []uint8, weights Weights) {
	c.priors = c.priors[:0]
	for range c.Iterations - 1 {
		c.RefineOdds(&c.priors, weights)
		c.decodeQueue()
	}
	c.DecideOdds(info, c.priors, weights)
}

// RefineOdds is Refine from weights, with odds as priors. The new priors are ready after OddsValid.
func (c *Codec) RefineOdds(priors *[]float32, weights Weights) {
	c.enqueue(queued{priors: priors}, *priors, weights)
}

// DecideOdds is Decide from weights, with odds as priors. The result is ready after OddsValid.
// OddsValid must also come between a RefineOdds and a DecideOdds.
func (c *Codec) DecideOdds(info []uint8, priors []float32, weights Weights) {
	c.enqueue(queued{info: info}, priors, weights)
}

// A live station has one lane, which would leave most of the BCJR's vectors idle. So demapped packets wait in a queue,
// and are decoded side by side as the lanes of one batch.

// vectorLanes fill the widest vector.
const vectorLanes = 16

// queued says where the results of a packet go: to priors, or if that is nil, to info.
type queued struct {
	priors *[]float32
	info   []uint8
}

func (c *Codec) enqueue(packet queued, priors []float32, weights Weights) {
	demap := kernel.DemapOdds8
	if c.Points.Bits == 2 {
		demap = kernel.DemapOdds4
	}
	demap(&c.work, c.demapped(), c.ErrorBound, weights.First, weights.Second, priors)
	size, before := len(c.codedPlaces), len(c.queue)
	room := max(1, vectorLanes/c.lanes)
	c.toDecoder(rows.Plane(rows.Resize(&c.coded, room*size), before, size), 1)
	c.queue = append(c.queue, packet)
	if len(c.queue) == room {
		c.decodeQueue()
	}
}

func (c *Codec) decodeQueue() {
	packets := len(c.queue)
	if packets == 0 {
		return
	}
	refines := c.queue[0].priors != nil
	size := c.InfoBits * c.lanes
	if refines {
		size = len(c.codedPlaces)
	}
	in, out := c.coded[:packets*len(c.codedPlaces)], rows.Resize(&c.batchOut, packets*size)
	if packets > 1 {
		rows.Merge(rows.Resize(&c.batchIn, len(in)), in, c.lanes, packets)
		in = c.batchIn
	}
	var ok bool
	if refines {
		ok = c.decoder.DecodeOdds(out, nil, in, packets*c.lanes)
	} else {
		ok = c.decoder.DecodeOdds(nil, out, in, packets*c.lanes)
	}
	c.decoderFailed = c.decoderFailed || !ok
	if packets > 1 {
		rows.Split(rows.Resize(&c.extrinsic, len(out)), out, c.lanes, packets)
		out = c.extrinsic
	}
	for i, packet := range c.queue {
		results := rows.Plane(out, i, size)
		if refines {
			c.toPriors(packet.priors, results, paddingOdds)
		} else {
			kernel.Below(packet.info, results, 1)
		}
	}
	c.queue = c.queue[:0]
}
