package filter

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Costs are in the time that the direct form takes for one tap and one output. They are fixed, not measured
// at run time, so that every machine picks the same form and rounds alike.
const (
	// splitCost is for one point and one split, there and back. The two that interleave cost twice as much.
	splitCost = 2.2
	// leafCost is for one point and one row of its leaf.
	leafCost = 0.7
	// uncachedCost is added for each split of a block that is larger than cachedPoints.
	uncachedCost = 1.5
	blockCost    = 2400.0
	// pickCost is for moving one sample out of its lane and back.
	pickCost = 16.0
	// minTransformTaps is the fewest taps for which a transform can pay.
	minTransformTaps = 20
)

func transformCost(size int) float64 {
	leafRows, splits := factorize(size)
	perPoint := splitCost*float64(splits+2) + leafCost*float64(leafRows)
	for block := size; block > cachedPoints; block /= 4 {
		perPoint += uncachedCost
	}
	return blockCost + float64(size)*perPoint
}

// cheapestTransform returns the size that gives so many outputs of a filter at the least cost.
func cheapestTransform(taps, outputs int) (size int, cost float64) {
	dropped := overlap(taps)
	cost = math.Inf(1)
	for points := smallestTransform(dropped + 1); points <= smallestTransform(dropped+outputs); points = smallestTransform(points + 1) {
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
		from, quarter := start-dropped, points/4
		spare := quartersOf(rows.Resize(&o.block, points))
		in, out := spare, spare
		for i := range spare {
			if at := from + i*quarter; at >= 0 && at+quarter <= len(x) {
				in[i], out[i] = x[at:][:quarter], dst[at:][:quarter]
			} else {
				cut(in[i], past, x, at)
			}
		}
		t.convolve(&out, &in, response)
		// A row of a leaf that has overflowed spoils one result in leafRows.
		for _, y := range out[3][:t.leafRows] {
			if !isFinite(float64(real(y)) + float64(imag(y))) {
				return false
			}
		}
		for i, results := range out {
			at := from + i*quarter
			if first := max(at, start); &results[0] == &spare[i][0] && first < min(at+quarter, len(dst)) {
				copy(dst[first:], results[first-at:])
			}
		}
	}
	return true
}

// cut fills dst with the samples of x from a position on. past comes before x, and zeros lie outside both.
func cut(dst, past, x []complex64, from int) {
	filled := min(max(0, -from-len(past)), len(dst))
	clear(dst[:filled])
	if from+filled < 0 && filled < len(dst) {
		filled += copy(dst[filled:], past[len(past)+from+filled:])
	}
	filled += copy(dst[filled:], x[min(max(0, from), len(x)):])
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
