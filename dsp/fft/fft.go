// Package fft computes many discrete Fourier transforms of one size at once, in complex64.
package fft

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/coopwave/coopwave/internal/kernel"
)

// Direction is the sign of a transform's exponent. Neither direction scales its result.
type Direction int

// The directions of a transform.
const (
	Forward Direction = -1
	Inverse Direction = 1
)

// Plan is the radix-2 decimation in time of Cooley and Tukey for one size. It serves one goroutine.
type Plan struct {
	order, pairs []int32
	twiddles     []complex64
	work         kernel.Workspace
}

// New returns the plan for a size. It panics unless that is a power of two, from 2 up.
func New(size int, direction Direction) *Plan {
	if size < 2 || size&(size-1) != 0 {
		panic(fmt.Sprintf("fft: size %d is not a power of two", size))
	}
	p := &Plan{}
	for i := range uint32(size) {
		p.order = append(p.order, 2*int32(bits.Reverse32(i)>>(32-bits.TrailingZeros(uint(size)))))
	}
	for half := 1; half < size; half *= 2 {
		for i := range size {
			if i&half == 0 {
				angle := float64(direction) * math.Pi * float64(i%half) / float64(half)
				p.pairs = append(p.pairs, int32(2*i), int32(2*(i+half)))
				p.twiddles = append(p.twiddles, complex64(cmplx.Rect(1, angle)))
			}
		}
	}
	return p
}

// Columns transforms each column of x, a matrix with a row for each point of the transform, into dst,
// which may be x. Rows that are a multiple of 16 long are the quickest.
func (p *Plan) Columns(dst, x []complex64) {
	kernel.Butterflies(&p.work, dst, x, p.order, p.pairs, p.twiddles)
}
