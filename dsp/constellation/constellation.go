// Package constellation maps bits to points and back, by hard decisions or as log-likelihood ratios (LLRs).
//
// A label is the bits of one symbol as a number, with the first bit highest. [rows.PackLabels] makes labels of bits.
package constellation

import (
	"math/bits"

	"github.com/coopwave/coopwave/internal/kernel"
)

// shortestTable is the least length of a kernel's look-up table.
const shortestTable = 8

// Constellation is a set of points with unit mean energy. It is read-only, so goroutines may share it.
type Constellation struct {
	// Points is indexed by label, and Exact holds the same in full precision.
	Points []complex64
	Exact  []complex128
	// Bits is the number of bits in a label.
	Bits int

	re, im []float32
	slice  slicer
	// halves lists, for each bit from the highest, the labels where it is 0 and then where it is 1.
	halves []int32
}

// tabulate takes points of unit mean energy, whose number is a power of two.
func tabulate(points []complex128) *Constellation {
	size := len(points)
	c := &Constellation{Exact: points, Bits: bits.TrailingZeros(uint(size))}
	c.re = make([]float32, max(size, shortestTable))
	c.im = make([]float32, max(size, shortestTable))
	for label, point := range points {
		c.Points = append(c.Points, complex64(point))
		c.re[label], c.im[label] = float32(real(point)), float32(imag(point))
	}
	for bit := c.Bits - 1; bit >= 0; bit-- {
		for value := range 2 {
			for label := range size {
				if label>>bit&1 == value {
					c.halves = append(c.halves, int32(label))
				}
			}
		}
	}
	c.slice = c.chooseSlicer()
	return c
}

// Map sets dst to the points of the labels.
func (c *Constellation) Map(dst []complex64, labels []uint8) { kernel.Map(dst, labels, c.re, c.im) }

// Slice finds for each y = gain·point + noise the label of the likeliest point.
func (c *Constellation) Slice(labels []uint8, y, gain []complex64) { c.slice(labels, y, gain) }

// LogLikelihoods sets dst[label·len(y) + i] to -|y[i] - gain[i]·point|²/noise, for the point of each label.
func (c *Constellation) LogLikelihoods(dst []float32, y, gain []complex64, noise float32) {
	kernel.SymbolMetrics(dst[:len(y)*len(c.Points)], y, gain, noise, c.Points)
}

// Likeliest decides n symbols from a plane of n log-likelihoods for each label.
func (c *Constellation) Likeliest(labels []uint8, logLikelihoods []float32) {
	kernel.Likeliest(labels, logLikelihoods[:len(labels)*len(c.Points)])
}
