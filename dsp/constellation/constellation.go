// Package constellation maps labels to points and back, with hard or soft decisions, and knows how
// likely one point is to be taken for another.
package constellation

import (
	"math/bits"

	"github.com/coopwave/coopwave/internal/kernel"
)

// shortestTable is the least length of a kernel's look-up table.
const shortestTable = 8

// Constellation is a set of points with unit mean energy. It is read-only.
type Constellation struct {
	// Points is indexed by label, and Exact holds the same in full precision.
	Points []complex64
	Exact  []complex128
	// Bits is the number of bits in a label.
	Bits int
	// Ring is nil unless the points are evenly spaced on a circle. It then lists the labels by rising angle, and after
	// them the place of each label in that list.
	Ring []int32

	re, im []float32
	slice  slicer
	// halves lists, for each bit from the highest, the labels where it is 0 and then where it is 1.
	halves []int32
}

// Of returns the constellation that a block's parameters choose.
func Of(scheme interface{ Constellation() ([]complex128, error) }) (*Constellation, error) {
	points, err := scheme.Constellation()
	if err != nil {
		return nil, err
	}
	return New(points), nil
}

// New takes the result of [Named] or [Normalize].
func New(points []complex128) *Constellation {
	size := len(points)
	c := &Constellation{Exact: points, Bits: bits.TrailingZeros(uint(size))}
	c.re, c.im = make([]float32, max(size, shortestTable)), make([]float32, max(size, shortestTable))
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
	c.slice, c.Ring = c.chooseSlicer(), c.findRing()
	return c
}

// Map sets dst to the points of the labels.
func (c *Constellation) Map(dst []complex64, labels []uint8) { kernel.Map(dst, labels, c.re, c.im) }

// Slice finds for each y = gain·point + noise the label of the likeliest point.
func (c *Constellation) Slice(labels []uint8, y, gain []complex64) { c.slice(labels, y, gain) }

// Demap turns planes of log-likelihoods, one for each label, into planes of ln P(0)/P(1), one for
// each bit. Given priors of that form, the results are extrinsic. Unless exact, each sum of
// likelihoods is replaced by its largest term.
func (c *Constellation) Demap(work *kernel.Workspace, llrs, metrics, priors []float32, exact bool) {
	sums := 0
	if exact {
		sums = 1
	}
	switch c.Bits {
	case 2:
		kernel.Demap4(llrs, metrics, priors, sums)
	case 3:
		kernel.Demap8(llrs, metrics, priors, sums)
	default:
		kernel.Demap(work, llrs, metrics, priors, c.halves, c.Bits, sums)
	}
}
