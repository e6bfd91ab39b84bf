// Package bicm decodes bit-interleaved coded modulation: a demapper and a SISO decoder that exchange
// extrinsic values (X. Li and J. A. Ritcey's BICM-ID).
package bicm

import (
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/permute"
)

// Config is a transmitter's chain, and how hard to work at undoing it.
type Config struct {
	Code       *convolutional.Code
	Points     *constellation.Constellation
	InfoBits   int
	Iterations int
	Exact      bool
}

// Symbols returns the length of a packet on the air.
func (c Config) Symbols() int { return rows.Groups(c.Code.SentBits(c.InfoBits), c.Points.Bits) }

// Codec decodes packets, and encodes its decisions again.
type Codec struct {
	Config
	// Interleaver must be started, and told when trials end.
	Interleaver permute.Sequence

	demapper constellation.Demapper
	siso     convolutional.SISO
	lanes    int
	order    []uint32
	// toCode has, for each item of the decoder's rows, its place in the demapper's planes. places and sent have the same for
	// the bits in the order of the air and of the encoder.
	toCode, places, sent []uint32

	work                                 kernel.Workspace
	soft, coded, extrinsic, info, priors []float32
	encoder                              convolutional.Encoder
	bits, interleaved, labels            []uint8

	// Doubt is, for each symbol, the most that a kernel has reported since BeginOdds.
	Doubt, laneDoubt []float32
	decoderDoubts    bool
}

// Use sets the configuration.
func (c *Codec) Use(config Config) {
	c.Config, c.lanes = config, 0
	c.demapper.Constellation, c.demapper.MaxLog = config.Points, !config.Exact
	c.siso.Use(config.Code, config.Exact)
}

// certain is the prior of a zero that pads the last symbol.
const certain = 1000

// softBits is the size of the demapper's planes. As a place in them, it is a spare item that stands for all punctured bits.
func (c *Codec) softBits() int { return len(c.places) }

// Prepare readies the codec for packets of the current trial.
func (c *Codec) Prepare(lanes int) {
	width, n := c.Points.Bits, c.Symbols()*lanes
	order, changed := c.Interleaver.Order(c.Code.SentBits(c.InfoBits), lanes)
	c.order = order
	if !changed {
		return
	}
	if c.lanes != lanes {
		c.lanes = lanes
		for at := range rows.Resize(&c.places, width*n) {
			row := at / lanes
			c.places[at] = uint32(row%width*n + row/width*lanes + at%lanes)
		}
	}
	permute.Undo(rows.Resize(&c.sent, len(order)), c.places, order)
	convolutional.Depuncture(c.Code, rows.Resize(&c.toCode, c.Code.Steps(c.InfoBits)*c.Code.Width()*lanes), c.sent, lanes, uint32(c.softBits()))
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
	c.siso.Decode(convolutional.Soft{Coded: rows.Resize(&c.extrinsic, len(coded))}, convolutional.Soft{Coded: coded}, c.lanes)
	c.toPriors(priors, certain)
}

// Decide runs the last iteration.
func (c *Codec) Decide(info []uint8, priors, metrics []float32) {
	c.siso.Decode(convolutional.Soft{Info: rows.Resize(&c.info, len(info))}, convolutional.Soft{Coded: c.demap(priors, metrics)}, c.lanes)
	kernel.Below(info, c.info, 0)
}

func (c *Codec) demap(priors, metrics []float32) []float32 {
	c.demapper.DemapLikelihoods(c.demapped(), metrics, priors)
	return c.toDecoder(0)
}

// demapped returns room for the demapper's results.
func (c *Codec) demapped() []float32 { return rows.Resize(&c.soft, c.softBits()+1)[:c.softBits()] }

// toDecoder puts the demapper's results in the decoder's order.
func (c *Codec) toDecoder(punctured float32) []float32 {
	c.soft[c.softBits()] = punctured
	permute.Apply(rows.Resize(&c.coded, len(c.toCode)), c.soft, c.toCode)
	return c.coded
}

// toPriors puts the decoder's results in the demapper's order.
func (c *Codec) toPriors(priors *[]float32, padding float32) {
	withSpare := rows.Resize(priors, c.softBits()+1)
	permute.Undo(withSpare, c.extrinsic, c.toCode)
	for _, place := range c.places[len(c.order):] {
		withSpare[place] = padding
	}
	*priors = withSpare[:c.softBits()]
}

// Encode writes the symbols that the transmitter makes of these information bits.
func (c *Codec) Encode(symbols []complex64, info []uint8) {
	c.encoder.Encode(c.Code, rows.Resize(&c.bits, len(c.order)), info, c.lanes)
	permute.Apply(rows.Resize(&c.interleaved, len(c.order)), c.bits, c.order)
	rows.PackLabels(rows.Resize(&c.labels, len(symbols)), c.interleaved, c.lanes, c.Points.Bits)
	c.Points.Map(symbols, c.labels)
}
