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
	// The stages are taken two at a time, in quads. If their number is odd, the first is so many pairs.
	pairs        int
	order, quads []int32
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
	half := 1
	if bits.TrailingZeros(uint(size))%2 == 1 {
		p.pairs, half = size/2, 2
	}
	twiddle := func(i, half int) complex64 {
		return complex64(cmplx.Rect(1, float64(direction)*math.Pi*float64(i%half)/float64(half)))
	}
	for ; half < size; half *= 4 {
		for i := range size {
			if i&(3*half) == 0 {
				p.quads = append(p.quads, int32(2*i), int32(2*(i+half)), int32(2*(i+2*half)), int32(2*(i+3*half)))
				p.twiddles = append(p.twiddles, twiddle(i, half), twiddle(i, 2*half), twiddle(i+half, 2*half))
			}
		}
	}
	return p
}

// Columns transforms each column of x, a matrix with a row for each point of the transform, into dst,
// which may be x. Rows that are a multiple of 16 long are the quickest.
func (p *Plan) Columns(dst, x []complex64) {
	kernel.Butterflies(&p.work, dst, x, p.order, p.pairs, p.quads, p.twiddles)
}
