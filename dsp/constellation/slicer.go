package constellation

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/internal/kernel"
)

type slicer func(labels []uint8, y, gain []complex64)

// chooseSlicer recognizes grids and rings, where the nearest point takes no search.
func (c *Constellation) chooseSlicer() slicer {
	size := len(c.Exact)
	step := math.Inf(1)
	for _, point := range c.Exact[1:] {
		step = min(step, cmplx.Abs(point-c.Exact[0]))
	}
	for columns := size; columns >= 1; columns /= 2 {
		rows := size / columns
		labelOf := c.labelsAt(func(cell int) complex128 {
			return complex(float64(2*(cell/rows)-columns+1)*step/2, float64(2*(cell%rows)-rows+1)*step/2)
		})
		if labelOf != nil {
			return func(labels []uint8, y, gain []complex64) {
				kernel.SliceGrid(labels, y, gain, float32(columns), float32(rows), float32(step), labelOf)
			}
		}
	}
	labelOf := c.labelsAt(func(cell int) complex128 { return cmplx.Rect(1, 2*math.Pi*float64(cell)/float64(size)) })
	if labelOf != nil && size >= shortestTable {
		return func(labels []uint8, y, gain []complex64) { kernel.SliceRing(labels, y, gain, labelOf) }
	}
	return func(labels []uint8, y, gain []complex64) { kernel.SliceNearest(labels, y, gain, c.Points) }
}

// labelsAt returns the label of the point in each cell of a pattern, or nil if a cell has none.
func (c *Constellation) labelsAt(place func(cell int) complex128) []uint32 {
	labelOf := make([]uint32, max(len(c.Exact), shortestTable))
cells:
	for cell := range c.Exact {
		want := place(cell)
		for label, point := range c.Exact {
			if offset := point - want; math.Abs(real(offset))+math.Abs(imag(offset)) < 1e-7 {
				labelOf[cell] = uint32(label)
				continue cells
			}
		}
		return nil
	}
	return labelOf
}
