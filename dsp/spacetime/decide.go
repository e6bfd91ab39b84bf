package spacetime

import (
	"context"
	"math"

	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Decide writes, in the order sent, the labels of the likeliest blocks under the combiner's rule. It searches
// only among symbols that are coupled, and gives up when ctx ends.
func (c *Combiner) Decide(ctx context.Context, labels []uint8, points *constellation.Constellation) error {
	if c.rule == Whitened {
		c.whiten()
	}
	s, groups := &c.search, c.pairs
	if c.allCoupled {
		s.all[0] = s.all[0][:0]
		for symbol := range c.symbols {
			s.all[0] = append(s.all[0], symbol)
		}
		groups = s.all[:]
	}
	if c.rule == Squaring || groups == nil {
		y, gain := rows.Resize(&s.residual, len(labels)), rows.Resize(&s.mapped, len(labels))
		c.Equalize(y, gain)
		points.Slice(labels, y, gain)
		return nil
	}
	for _, group := range groups {
		if err := c.decideGroup(ctx, labels, group, points); err != nil {
			return err
		}
	}
	return nil
}

// search is the scratch space of a joint decision.
type search struct {
	all                                    [1][]int
	matched, gram, fixed, residual, mapped []complex64
	partial, least                         []float32
	last                                   []uint8
	choices                                []uint32
}

// decideGroup tries every value of all its symbols but the last. That one then needs only slicing, so a
// pair costs M slices instead of M² metrics.
func (c *Combiner) decideGroup(ctx context.Context, labels []uint8, group []int, points *constellation.Constellation) error {
	s, size, n := &c.search, len(group), len(c.matched)/c.symbols
	matched, gram := rows.Resize(&s.matched, size*n), rows.Resize(&s.gram, size*size*n)
	for i, row := range group {
		copy(rows.Plane(matched, i, n), rows.Plane(c.matched, row, n))
		for j, column := range group {
			copy(rows.Plane(gram, i*size+j, n), c.perBlock(&c.held, c.gram, row*c.symbols+column))
		}
	}
	fixed, power := rows.Resize(&s.fixed, size-1), rows.Plane(gram, size*size-1, n)
	residual, mapped, last := rows.Resize(&s.residual, n), rows.Resize(&s.mapped, n), rows.Resize(&s.last, n)
	partial, least, choices := rows.Resize(&s.partial, n), rows.Resize(&s.least, n), rows.Zeros(&s.choices, n)
	rows.Fill(least, math.MaxFloat32)
	mask := len(points.Points) - 1
	for candidate := range 1 << (points.Bits * len(fixed)) {
		if candidate&mask == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for i := range fixed {
			fixed[i] = points.Points[candidate>>(points.Bits*i)&mask]
		}
		kernel.Condition(residual, partial, matched, gram, fixed)
		points.Slice(last, residual, power)
		points.Map(mapped, last)
		kernel.KeepBest(least, choices, partial, residual, power, mapped, last, candidate)
	}
	for i, symbol := range group {
		// A choice has the last symbol's label in its low byte, and the candidate above that.
		shift := 8 + points.Bits*i
		if i == size-1 {
			shift = 0
		}
		for at, choice := range choices {
			last[at] = uint8(choice >> shift & uint32(mask))
		}
		rows.Place(labels, last, c.layout.Lanes, symbol, c.symbols)
	}
	return nil
}
