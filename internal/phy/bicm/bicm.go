// Package bicm decodes bit-interleaved coded modulation (BICM). A demapper and a BCJR decoder exchange
// extrinsic LLRs (X. Li and J. A. Ritcey's BICM-ID).
package bicm

import (
	"fmt"

	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/permute"
)

// Config describes the transmitter and the iterations of the receiver.
type Config struct {
	Code       *convolutional.Code
	Points     *constellation.Constellation
	InfoBits   int
	Iterations int
	// MaxLog replaces the sums in demapper and decoder by their largest terms.
	MaxLog bool
}

// Symbols returns the length of a packet on the air.
func (c Config) Symbols() int { return rows.Groups(c.Code.SentBits(c.InfoBits), c.Points.Bits) }

// Codec decodes packets, and encodes its decisions again.
type Codec struct {
	Config
	// Interleaver must be started, and told when trials end.
	Interleaver permute.Sequence

	demapper constellation.Demapper
	decoder  *convolutional.BCJR
	encoder  *convolutional.Encoder
	lanes    int
	// order is the interleaver's permutation.
	order []uint32
	// The demapper has a plane for each bit of a label. These tables give a bit's place in those planes:
	// airPlaces for the bits as they are on the air, sentPlaces before the interleaver, and codedPlaces before puncturing.
	airPlaces, sentPlaces, codedPlaces []uint32

	work kernel.Workspace
	// These hold LLRs or odds. demapperOut and priors are in the demapper's order, the others in the decoder's.
	demapperOut, priors, coded, extrinsic, info []float32
	bits, interleaved, labels                   []uint8

	// ErrorBound has, for each symbol, the largest bound that a kernel has reported since BeginOdds; see maxErrorBound.
	ErrorBound    []float32
	laneBounds    []float32
	decoderFailed bool
	// queue has the packets on odds that are in coded, one after another. A batch has them side by side.
	queue             []queued
	batchIn, batchOut []float32
}

// Use sets the configuration.
func (c *Codec) Use(config Config) {
	c.Config = config
	c.lanes = 0
	c.demapper.Constellation = config.Points
	c.demapper.MaxLog = config.MaxLog
	c.decoder = convolutional.NewBCJR(config.Code)
	c.decoder.MaxLog = config.MaxLog
	c.encoder = convolutional.NewEncoder(config.Code)
}

// paddingLLR is the prior of a zero that pads the last symbol. It is the largest prior that the demapper takes.
const paddingLLR = 1000

// airBits is the size of the demapper's planes. The buffers have one item more, at this place, which stands for
// all punctured bits.
func (c *Codec) airBits() int { return len(c.airPlaces) }

// Prepare readies the codec for packets of the current trial, which have arrived as so many symbols.
func (c *Codec) Prepare(symbols, lanes int) error {
	if symbols != c.Symbols() {
		return fmt.Errorf("got %d symbols, but a coded packet of %d bits has %d; use the sender's packet_bits, code and modulation",
			symbols, c.InfoBits, c.Symbols())
	}
	order, changed := c.Interleaver.Order(c.Code.SentBits(c.InfoBits), lanes)
	c.order = order
	if !changed {
		return nil
	}
	if c.lanes != lanes {
		c.lanes = lanes
		width, planeSize := c.Points.Bits, symbols*lanes
		for at := range rows.Resize(&c.airPlaces, width*planeSize) {
			bit, lane := at/lanes, at%lanes
			symbol, plane := bit/width, bit%width
			c.airPlaces[at] = uint32(plane*planeSize + symbol*lanes + lane)
		}
	}
	permute.Undo(rows.Resize(&c.sentPlaces, len(order)), c.airPlaces, order)
	rows.Resize(&c.codedPlaces, c.Code.CodedBits(c.InfoBits)*lanes)
	convolutional.Depuncture(c.Code, c.codedPlaces, c.sentPlaces, lanes, uint32(c.airBits()))
	return nil
}

// Decode runs all iterations on planes of log-likelihoods, one for each label, and decides.
func (c *Codec) Decode(info []uint8, metrics []float32) {
	c.priors = c.priors[:0]
	for range c.Iterations - 1 {
		c.Refine(&c.priors, metrics)
	}
	c.Decide(info, c.priors, metrics)
}

// Refine runs one iteration. priors holds a plane for each bit of a label, or nothing at first.
func (c *Codec) Refine(priors *[]float32, metrics []float32) {
	coded := c.demap(*priors, metrics)
	rows.Resize(&c.extrinsic, len(coded))
	c.decoder.Decode(convolutional.LLRs{Coded: c.extrinsic}, convolutional.LLRs{Coded: coded}, c.lanes)
	c.toPriors(priors, c.extrinsic, paddingLLR)
}

// Decide runs the last iteration.
func (c *Codec) Decide(info []uint8, priors, metrics []float32) {
	coded := c.demap(priors, metrics)
	rows.Resize(&c.info, len(info))
	c.decoder.Decode(convolutional.LLRs{Info: c.info}, convolutional.LLRs{Coded: coded}, c.lanes)
	kernel.Below(info, c.info, 0)
}

// demap returns LLRs in the decoder's order.
func (c *Codec) demap(priors, metrics []float32) []float32 {
	c.demapper.DemapLikelihoods(c.demapped(), metrics, priors)
	return c.toDecoder(rows.Resize(&c.coded, len(c.codedPlaces)), 0)
}

// demapped returns room for the demapper's results.
func (c *Codec) demapped() []float32 { return rows.Resize(&c.demapperOut, c.airBits()+1)[:c.airBits()] }

// toDecoder puts the demapper's results in the decoder's order, with the given value for punctured bits.
func (c *Codec) toDecoder(dst []float32, punctured float32) []float32 {
	c.demapperOut[c.airBits()] = punctured
	permute.Apply(dst, c.demapperOut, c.codedPlaces)
	return dst
}

// toPriors puts the decoder's results in the demapper's order, with the given value for padding bits.
func (c *Codec) toPriors(priors *[]float32, extrinsic []float32, padding float32) {
	withSpare := rows.Resize(priors, c.airBits()+1)
	permute.Undo(withSpare, extrinsic, c.codedPlaces)
	for _, place := range c.airPlaces[len(c.order):] {
		withSpare[place] = padding
	}
	*priors = withSpare[:c.airBits()]
}

// Encode writes the symbols that the transmitter makes of these information bits.
func (c *Codec) Encode(symbols []complex64, info []uint8) {
	c.encoder.Encode(rows.Resize(&c.bits, len(c.order)), info, c.lanes)
	permute.Apply(rows.Resize(&c.interleaved, len(c.order)), c.bits, c.order)
	rows.PackLabels(rows.Resize(&c.labels, len(symbols)), c.interleaved, c.lanes, c.Points.Bits)
	c.Points.Map(symbols, c.labels)
}
