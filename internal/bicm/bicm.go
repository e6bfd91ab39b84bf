// Package bicm decodes bit-interleaved coded modulation: a demapper and a SISO decoder that exchange
// extrinsic values (X. Li and J. A. Ritcey's BICM-ID).
package bicm

import (
	"github.com/coopwave/coopwave/internal/constellation"
	"github.com/coopwave/coopwave/internal/convolutional"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/permute"
	"github.com/coopwave/coopwave/internal/rows"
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

	siso  convolutional.SISO
	lanes int
	order []uint32
	// toCode and toSymbols reorder between the demapper's planes and the decoder's rows.
	toCode, toSymbols, places, sent []uint32

	work                                 kernel.Workspace
	llrs, coded, extrinsic, info, priors []float32
	encoder                              convolutional.Encoder
	bits, interleaved, labels            []uint8
}

// Use sets the configuration.
func (c *Codec) Use(config Config) {
	c.Config = config
	c.siso.Use(config.Code, config.Exact)
}

// spare, as an index, reads the item after a kernel's results: nothing for a punctured bit, and certainty
// for a zero that pads the last symbol.
const (
	spare   = 1 << 30
	certain = 1000
)

// Prepare readies the codec for packets of the current trial.
func (c *Codec) Prepare(lanes int) {
	sentBits, width, n := c.Code.SentBits(c.InfoBits), c.Points.Bits, c.Symbols()*lanes
	order, changed := c.Interleaver.Order(sentBits, lanes)
	if c.order, c.lanes = order, lanes; !changed {
		return
	}
	places := rows.Resize(&c.places, len(order))
	for row := range sentBits {
		for lane, first := 0, row%width*n+row/width*lanes; lane < lanes; lane++ {
			places[row*lanes+lane] = uint32(first + lane)
		}
	}
	permute.Undo(rows.Resize(&c.sent, len(order)), places, order)
	convolutional.Depuncture(c.Code, rows.Resize(&c.toCode, c.Code.Steps(c.InfoBits)*c.Code.Width()*lanes), c.sent, lanes, spare)
	rows.Fill(rows.Resize(&c.toSymbols, width*n), spare)
	for at, place := range c.toCode {
		if place != spare {
			c.toSymbols[place] = uint32(at)
		}
	}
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
	extrinsic := rows.Resize(&c.extrinsic, len(coded)+1)
	c.siso.Decode(convolutional.Soft{Coded: extrinsic[:len(coded)]}, convolutional.Soft{Coded: coded}, c.lanes)
	extrinsic[len(coded)] = certain
	kernel.Reorder(rows.Resize(priors, len(c.toSymbols)), extrinsic, c.toSymbols)
}

// Decide runs the last iteration.
func (c *Codec) Decide(info []uint8, priors, metrics []float32) {
	c.siso.Decode(convolutional.Soft{Info: rows.Resize(&c.info, len(info))}, convolutional.Soft{Coded: c.demap(priors, metrics)}, c.lanes)
	kernel.Negatives(info, c.info)
}

func (c *Codec) demap(priors, metrics []float32) []float32 {
	llrs := rows.Resize(&c.llrs, len(c.toSymbols)+1)
	c.Points.Demap(&c.work, llrs[:len(c.toSymbols)], metrics, priors, c.Exact)
	llrs[len(c.toSymbols)] = 0
	kernel.Reorder(rows.Resize(&c.coded, len(c.toCode)), llrs, c.toCode)
	return c.coded
}

// Encode writes the symbols that the transmitter makes of these information bits.
func (c *Codec) Encode(symbols []complex64, info []uint8) {
	c.encoder.Encode(c.Code, rows.Resize(&c.bits, len(c.order)), info, c.lanes)
	permute.Apply(rows.Resize(&c.interleaved, len(c.order)), c.bits, c.order)
	rows.PackLabels(rows.Resize(&c.labels, len(symbols)), c.interleaved, c.lanes, c.Points.Bits)
	c.Points.Map(symbols, c.labels)
}
