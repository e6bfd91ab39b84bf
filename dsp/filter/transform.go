package filter

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/coopwave/coopwave/internal/kernel"
)

// This file is the cyclic convolution of the FFT form. internal/kernel/gen/overlapsave.go explains its splits and merges.

const (
	// columns is the number of blocks after the first two splits, which the kernels keep side by side.
	columns = 16
	// A leaf has from shortestLeaf to longestLeaf rows.
	shortestLeaf, longestLeaf = 2, 6
	// minTransform has one split after those two.
	minTransform = 4 * shortestLeaf * columns
	// cachedPoints is the largest block that stays in the first-level cache with its tables.
	cachedPoints = 1536
)

var multiplyLeaves = [...]func(re, im, diagonals []float32){
	2: kernel.MultiplyLeaves2, 3: kernel.MultiplyLeaves3, 4: kernel.MultiplyLeaves4,
	5: kernel.MultiplyLeaves5, 6: kernel.MultiplyLeaves6,
}

// factorize returns the factors of size = leafRows·4^splits.
func factorize(size int) (leafRows, splits int) {
	splits = (bits.Len(uint(size/shortestLeaf)) - 1) / 2
	return size >> (2 * splits), splits
}

// smallestTransform returns the least size that holds so many samples.
func smallestTransform(samples int) int {
	leafRows, splits := factorize(max(samples, minTransform))
	if leafRows<<(2*splits) < samples {
		leafRows++
	}
	if leafRows > longestLeaf {
		leafRows = 4 * shortestLeaf
	}
	return leafRows << (2 * splits)
}

// transform makes cyclic convolutions of one size, which is a result of smallestTransform.
type transform struct {
	size, leafRows int
	// secondRoots is the table of the second split, and levels has those of the splits that follow.
	secondRoots []float32
	levels      [][]float32
	leaves      []exponents

	interleaved, matrix split
}

// split holds the real and the imaginary parts of complex values.
type split struct{ re, im []float32 }

func newSplit(size int) split {
	// The gap keeps the two parts in different sets of the cache.
	const gap = 5 * columns
	memory := make([]float32, 2*size+gap)
	return split{memory[:size], memory[size+gap:]}
}

func (s split) part(start, size int) split { return split{s.re[start:][:size], s.im[start:][:size]} }

// exponents has a number e for each column of a block. Its polynomial is modulo z^length - root(e).
type exponents [columns]int

// bins is the number of leaves in all columns.
func (t *transform) bins() int { return t.size / t.leafRows }

func (t *transform) root(exponent int) complex128 {
	return cmplx.Rect(1, -2*math.Pi*float64(exponent)/float64(t.bins()))
}

func newTransform(size int) *transform {
	leafRows, splits := factorize(size)
	t := &transform{size: size, leafRows: leafRows, interleaved: newSplit(size), matrix: newSplit(size)}
	var afterFirst, afterSecond exponents
	for column := range columns {
		afterFirst[column] = column % 4 * t.bins() / 4
		afterSecond[column] = column/4*t.bins()/16 + column%4*t.bins()/4
	}
	t.secondRoots, _ = t.splitBlocks([]exponents{afterFirst})
	t.leaves = []exponents{afterSecond}
	t.levels = make([][]float32, splits-2)
	for level := range t.levels {
		t.levels[level], t.leaves = t.splitBlocks(t.leaves)
	}
	return t
}

// appendRows appends a row with the real parts of a value for each column, and then one with the imaginary parts.
func appendRows(table []float32, block exponents, value func(exponent int) complex128) []float32 {
	var re, im [columns]float32
	for column, exponent := range block {
		z := complex64(value(exponent))
		re[column], im[column] = real(z), imag(z)
	}
	return append(append(table, re[:]...), im[:]...)
}

// splitBlocks returns the kernels' table for splitting each block into four parts, and those parts.
func (t *transform) splitBlocks(blocks []exponents) (roots []float32, results []exponents) {
	for _, block := range blocks {
		for power := 1; power < 4; power++ {
			roots = appendRows(roots, block, func(exponent int) complex128 { return t.root(power * exponent / 4) })
		}
		for part := range 4 {
			var result exponents
			for column, exponent := range block {
				result[column] = (exponent + part*t.bins()) / 4
			}
			results = append(results, result)
		}
	}
	return roots, results
}

// response returns the matrices that multiply the leaves by the taps, with the scale of the inverse transform.
//
// Modulo z^m - c, the taps have the coefficients h(j) = Σ_k taps[k·m+j]·c^k, which is a DFT of every mth tap.
// The matrix has h(i-j) in row i and column j. Above the diagonal the product wraps around, and has c·h(i-j+m).
func (t *transform) response(taps []float32) []float32 {
	m := t.leafRows
	spectra := make([][]complex128, m)
	for j := range spectra {
		spectra[j] = make([]complex128, t.bins())
		for k := 0; k*m+j < len(taps); k++ {
			spectra[j][k] = complex(float64(taps[k*m+j])/float64(t.bins()), 0)
		}
		fourier.CoefficientsRadix2(spectra[j])
	}
	diagonals := make([]float32, 0, 2*(2*m-1)*t.bins())
	for _, leaf := range t.leaves {
		for _, spectrum := range spectra[1:] {
			diagonals = appendRows(diagonals, leaf, func(bin int) complex128 { return t.root(bin) * spectrum[bin] })
		}
		for _, spectrum := range spectra {
			diagonals = appendRows(diagonals, leaf, func(bin int) complex128 { return spectrum[bin] })
		}
	}
	return diagonals
}

// quarters is a block of samples in four slices, which need not follow each other.
type quarters [4][]complex64

func quartersOf(x []complex64) (q quarters) {
	for i := range q {
		q[i] = x[i*len(x)/4 : (i+1)*len(x)/4]
	}
	return q
}

// convolve sets dst to the cyclic convolution of x with the taps of a response. They may share memory.
func (t *transform) convolve(dst, x *quarters, response []float32) {
	first, matrix := t.interleaved, t.matrix
	kernel.SplitSamples(first.re, first.im, x[0], x[1], x[2], x[3])
	kernel.SplitInterleaved(matrix.re, matrix.im, first.re, first.im, t.secondRoots)
	t.convolveBlock(0, 0, response)
	kernel.MergeInterleaved(matrix.re, matrix.im, first.re, first.im, t.secondRoots)
	kernel.MergeSamples(dst[0], dst[1], dst[2], dst[3], first.re, first.im)
}

// convolveBlock finishes one block of a level. It goes depth first until a block fits the cache.
func (t *transform) convolveBlock(level, block int, response []float32) {
	const rootsPerBlock = 6 * columns
	size := t.size >> (2 * level)
	part := t.matrix.part(block*size, size)
	depth := 1
	if size <= cachedPoints {
		depth = len(t.levels) - level
	}
	for down := range depth {
		blocks := 1 << (2 * down)
		kernel.SplitRows(part.re, part.im, t.levels[level+down][block*blocks*rootsPerBlock:], size>>(2*down+2), blocks)
	}
	if size <= cachedPoints {
		multiplyLeaves[t.leafRows](part.re, part.im, response[block*(len(response)>>(2*level)):])
	} else {
		for quarter := range 4 {
			t.convolveBlock(level+1, 4*block+quarter, response)
		}
	}
	for down := depth - 1; down >= 0; down-- {
		blocks := 1 << (2 * down)
		kernel.MergeRows(part.re, part.im, t.levels[level+down][block*blocks*rootsPerBlock:], size>>(2*down+2), blocks)
	}
}
