package filter

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// This file is the FFT form of a filter. internal/kernel/gen/overlapsave.go explains its splits and merges.

const (
	// columns is the number of blocks after the first two splits, which the kernels keep side by side.
	columns = 16
	// minTransform leaves four rows.
	minTransform = 4 * columns
	// cachedPoints is the size of a block that stays in the first-level cache with its tables.
	cachedPoints = 1024
)

// transform makes cyclic convolutions of one size, a power of two.
type transform struct {
	size int
	// secondRoots is the table of the second split, and levels has those of the splits that follow.
	secondRoots []float32
	levels      [][]float32
	// leafRows is the size of the last blocks, 2 or 4 rows, and leafRoots their table.
	leafRows  int
	leafRoots []float32
	// bins has the frequency of each item after the last split.
	bins []int32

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

// exponents has a number e for each column of a block. Its polynomial is modulo z^length - exp(-2πj·e/size).
type exponents [columns]int

func newTransform(size int) *transform {
	t := &transform{size: size, interleaved: newSplit(size), matrix: newSplit(size)}
	var afterFirst, afterSecond exponents
	for column := range columns {
		afterFirst[column] = column % 4 * size / 4
		afterSecond[column] = column/4*size/16 + column%4*size/4
	}
	t.secondRoots, _ = t.splitBlocks([]exponents{afterFirst}, 4)

	blocks := []exponents{afterSecond}
	for t.leafRows = size / columns; t.leafRows > 4; t.leafRows /= 4 {
		var roots []float32
		roots, blocks = t.splitBlocks(blocks, 4)
		t.levels = append(t.levels, roots)
	}
	t.leafRoots, blocks = t.splitBlocks(blocks, t.leafRows)
	for _, row := range blocks {
		for _, bin := range row {
			t.bins = append(t.bins, int32(bin))
		}
	}
	return t
}

// splitBlocks returns the kernels' table for splitting each block into so many parts, and those parts.
func (t *transform) splitBlocks(blocks []exponents, parts int) (roots []float32, results []exponents) {
	for _, block := range blocks {
		for power := 1; power < parts; power++ {
			var re, im [columns]float32
			for column, exponent := range block {
				sin, cos := math.Sincos(-2 * math.Pi * float64(power*exponent/parts) / float64(t.size))
				re[column], im[column] = float32(cos), float32(sin)
			}
			roots = append(append(roots, re[:]...), im[:]...)
		}
		for part := range parts {
			var result exponents
			for column, exponent := range block {
				result[column] = (exponent + part*t.size) / parts
			}
			results = append(results, result)
		}
	}
	return roots, results
}

// response returns the spectrum of the taps as the kernels take it, with the scale of the inverse transform.
func (t *transform) response(taps []float32) []float32 {
	padded := make([]complex128, t.size)
	for i, tap := range taps {
		padded[i] = complex(float64(tap)/float64(t.size), 0)
	}
	spectrum := fourier.CoefficientsRadix2(padded)
	response := make([]float32, 2*t.size)
	for i, bin := range t.bins {
		at := i/columns*2*columns + i%columns
		response[at], response[at+columns] = float32(real(spectrum[bin])), float32(imag(spectrum[bin]))
	}
	return response
}

// convolve sets dst to the cyclic convolution of x with the taps of a response. They may be the same slice.
func (t *transform) convolve(dst, x []complex64, response []float32) {
	first, matrix := t.interleaved, t.matrix
	kernel.SplitSamples(first.re, first.im, x)
	kernel.SplitInterleaved(matrix.re, matrix.im, first.re, first.im, t.secondRoots)
	t.convolveBlocks(0, t.size, 0, response)
	kernel.MergeInterleaved(first.re, first.im, matrix.re, matrix.im, t.secondRoots)
	kernel.MergeSamples(dst, first.re, first.im)
}

// convolveBlocks finishes the blocks of one level that lie in a part of the matrix. It goes depth first
// until a block fits the cache.
func (t *transform) convolveBlocks(start, size, level int, response []float32) {
	part, blockSize := t.matrix.part(start, size), t.size>>(2*level)
	firstBlock := start >> bits.TrailingZeros(uint(blockSize))
	if level == len(t.levels) {
		leaves, roots := kernel.ConvolveFourRows, t.leafRoots[firstBlock*2*(t.leafRows-1)*columns:]
		if t.leafRows == 2 {
			leaves = kernel.ConvolveTwoRows
		}
		leaves(part.re, part.im, roots, response[2*start:])
		return
	}
	const rootsPerBlock = 6 * columns
	roots, quarter := t.levels[level][firstBlock*rootsPerBlock:], blockSize/4
	kernel.SplitRows(part.re, part.im, roots, quarter)
	step := size
	if size > cachedPoints {
		step = quarter
	}
	for at := start; at < start+size; at += step {
		t.convolveBlocks(at, step, level+1, response)
	}
	kernel.MergeRows(part.re, part.im, roots, quarter)
}

// Costs are in the time that the direct form takes for one tap and one output. They are fixed, not measured
// at run time, so that every machine picks the same form and rounds alike.
const (
	// passCost is for one point and one factor of four in the size, there and back. A last factor of two costs as much.
	passCost = 4.4
	// uncachedCost is added for each factor of two beyond cachedPoints.
	uncachedCost = 1.1
	blockCost    = 1400.0
	// pickCost is for moving one sample out of its lane and back.
	pickCost = 16.0
	// minTransformTaps is the fewest taps for which a transform can pay.
	minTransformTaps = 24
)

func transformCost(size int) float64 {
	stages := bits.Len(uint(size - 1))
	uncached := max(0, stages-bits.Len(cachedPoints-1))
	return blockCost + float64(size)*(passCost*float64(rows.Groups(stages, 2))+uncachedCost*float64(uncached))
}

// smallestTransform returns the least size that holds so many samples.
func smallestTransform(samples int) int { return max(minTransform, 1<<bits.Len(uint(samples-1))) }

// cheapestTransform returns the size that gives so many outputs of a filter at the least cost.
func cheapestTransform(taps, outputs int) (size int, cost float64) {
	dropped := overlap(taps)
	cost = math.Inf(1)
	for points := smallestTransform(dropped + 1); points <= smallestTransform(dropped+outputs); points *= 2 {
		step := points - dropped
		total := float64(outputs/step) * transformCost(points)
		if rest := outputs % step; rest > 0 {
			total += transformCost(smallestTransform(dropped + rest))
		}
		if total < cost {
			size, cost = points, total
		}
	}
	return size, cost
}

// overlapSave filters by transforms. It keeps the tables of each size that it has needed.
type overlapSave struct {
	transforms map[int]*transform
	responses  map[responseKey][]float32
	block      []complex64
}

type responseKey struct{ size, phase int }

// overlap returns how many results at the start of a block are dropped. All but a few have wrapped around,
// and those few make blocks begin on a cache line.
func overlap(taps int) int {
	const lineSamples = 8
	return rows.Groups(taps-1, lineSamples) * lineSamples
}

// filter sets dst[i] to the sum over k of taps[k]·x[i-k], where past holds the samples before x.
// phase tells different taps apart. dst must not overlap the inputs.
// It returns false if a result is NaN or infinite, which a transform spreads over its whole block.
func (o *overlapSave) filter(dst, past, x []complex64, taps []float32, phase, size int) (finite bool) {
	dropped := overlap(len(taps))
	x, past = x[:len(dst)], past[len(past)-len(taps)+1:]
	step := size - dropped
	var t *transform
	var response []float32
	// Going backward, each block writes over the dropped results of the one after it.
	for start := (len(dst) - 1) / step * step; start >= 0; start -= step {
		// The last block may be smaller.
		points := min(size, smallestTransform(dropped+len(dst)-start))
		if t == nil || t.size != points {
			t, response = o.tables(taps, responseKey{points, phase})
		}
		from, block := start-dropped, rows.Resize(&o.block, points)
		in, out := block, block
		if from >= 0 && from+points <= len(x) {
			in, out = x[from:][:points], dst[from:][:points]
		} else {
			cut(block, past, x, from)
		}
		t.convolve(out, in, response)
		if first := out[dropped]; !isFinite(float64(real(first)) + float64(imag(first))) {
			return false
		}
		if &out[0] == &block[0] {
			copy(dst[start:], block[dropped:])
		}
	}
	return true
}

// cut fills dst with the samples of x from a position on. past comes before x, and zeros lie outside both.
func cut(dst, past, x []complex64, from int) {
	zeros := max(0, -from-len(past))
	clear(dst[:zeros])
	filled := zeros + copy(dst[zeros:], past[len(past)+min(0, from+zeros):])
	filled += copy(dst[filled:], x[max(0, from):])
	clear(dst[filled:])
}

func (o *overlapSave) tables(taps []float32, key responseKey) (*transform, []float32) {
	if o.transforms == nil {
		o.transforms, o.responses = map[int]*transform{}, map[responseKey][]float32{}
	}
	if o.transforms[key.size] == nil {
		o.transforms[key.size] = newTransform(key.size)
	}
	t := o.transforms[key.size]
	if o.responses[key] == nil {
		o.responses[key] = t.response(taps)
	}
	return t, o.responses[key]
}
