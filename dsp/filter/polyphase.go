package filter

import (
	"unsafe"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Polyphase puts up-1 zeros after each sample, filters, and keeps one result in down, without working out
// the products with zeros or the results that it drops.
//
// Each call takes the direct form or the FFT (overlap-save), whichever is less work for its taps and its length.
// Neither adds any lag. The forms round differently, so the output depends on how the input is cut by about 3e-7
// of its RMS value. The FFT spreads that error over some thousands of samples, or a few times the taps, and so
// also onto silence next to a burst.
type Polyphase struct {
	up, down int
	// phases[p] holds the taps p, p+up, and so on.
	phases [][]float32
	// next is where the next output lies after the next input, at the high rate.
	next int
	// history holds the last rows of each antenna.
	history         []complex64
	lanes, antennas int

	joined, planes, sums []complex64
	offsets              []int32

	fft overlapSave
	// lane holds one lane of the input, and unpicked its outputs at the input's rate.
	lane, unpicked []complex64
	// unshared holds an input that the output is written over.
	unshared []complex64
}

// tileItems is the padding that lets the kernel work in whole tiles.
const tileItems = kernel.ConvolveTile / 2

// NewPolyphase returns a filter at rest.
func NewPolyphase(taps []float64, up, down int) *Polyphase {
	p := &Polyphase{up: up, down: down, phases: make([][]float32, up)}
	for i, tap := range taps {
		p.phases[i%up] = append(p.phases[i%up], float32(tap))
	}
	return p
}

// Next returns how far the next output lies after the next input, in samples of the high rate.
func (p *Polyphase) Next() int { return p.next }

// Length returns how many rows the next call of Filter makes of so many.
func (p *Polyphase) Length(inputs int) int { return rows.Groups(max(0, inputs*p.up-p.next), p.down) }

// Filter fills dst from src, which have a plane for each antenna. If the lanes or antennas change, the
// filter starts from rest.
func (p *Polyphase) Filter(dst, src []complex64, lanes, antennas int) {
	kept := (len(p.phases[0]) - 1) * lanes
	if lanes != p.lanes || antennas != p.antennas {
		p.lanes, p.antennas = lanes, antennas
		rows.Zeros(&p.history, antennas*kept)
	}
	in, out := len(src)/antennas, len(dst)/antennas
	for antenna := range antennas {
		history, x, y := rows.Plane(p.history, antenna, kept), rows.Plane(src, antenna, in), rows.Plane(dst, antenna, out)
		if overlaps(x, y) {
			x = append(p.unshared[:0], x...)
			p.unshared = x
		}
		if !p.filterByFFT(y, history, x) {
			joined := rows.Resize(&p.joined, kept+in+tileItems)
			copy(joined, history)
			copy(joined[kept:], x)
			p.filterPlane(y, joined)
		}
		stays := copy(history, history[min(in, kept):])
		copy(history[stays:], x[in-(kept-stays):])
	}
	p.next += out/lanes*p.down - in/lanes*p.up
}

// filterByFFT convolves the input with each phase, and picks the outputs from the results.
// It returns false if the direct form must do the work, because that is quicker or a result is not finite.
func (p *Polyphase) filterByFFT(dst, history, x []complex64) (done bool) {
	common, lanes := gcd(p.up, p.down), p.lanes
	period, stride, outputs := p.up/common, p.down/common, len(dst)/lanes
	longest, perPhase := len(p.phases[0]), rows.Groups(outputs, period)
	if outputs < period || longest < minTransformTaps {
		return false
	}
	size, cost := cheapestTransform(longest, (perPhase-1)*stride+1)
	isPlain := lanes == 1 && p.up == 1 && p.down == 1
	if !isPlain {
		cost += pickCost * float64(perPhase*stride)
	}
	if cost >= float64(perPhase*longest) {
		return false
	}
	if isPlain {
		return p.fft.filter(dst, history, x, p.phases[0], 0, size)
	}
	kept := longest - 1
	joined := rows.Resize(&p.lane, kept+len(x)/lanes)
	for lane := range lanes {
		rows.Pick(joined[:kept], history, 1, lane, lanes)
		rows.Pick(joined[kept:], x, 1, lane, lanes)
		for first := range period {
			at := p.next + first*p.down
			phase, newest, count := at%p.up, kept+at/p.up, rows.Groups(outputs-first, period)
			unpicked := rows.Resize(&p.unpicked, (count-1)*stride+1)
			if !p.fft.filter(unpicked, joined[:newest], joined[newest:], p.phases[phase], phase, size) {
				return false
			}
			for i := range count {
				dst[(first+i*period)*lanes+lane] = unpicked[i*stride]
			}
		}
	}
	return true
}

// filterPlane is the direct form. It works on every period-th output at once: those share their taps, and step through the input
// by stride. With the input dealt into stride planes, each tap meets consecutive rows of one plane.
func (p *Polyphase) filterPlane(dst, joined []complex64) {
	common, lanes := gcd(p.up, p.down), p.lanes
	period, stride, outputs := p.up/common, p.down/common, len(dst)/lanes
	used := len(joined) - tileItems
	planes, planeRows := joined, rows.Groups(used/lanes, stride)
	if stride > 1 && outputs > 0 {
		planes = rows.Resize(&p.planes, stride*planeRows*lanes+tileItems)
		rows.Split(planes[:len(planes)-tileItems], joined[:used], lanes, stride)
	}
	for first := range min(period, outputs) {
		at := p.next + first*p.down
		taps, newest := p.phases[at%p.up], len(p.phases[0])-1+at/p.up
		for k := range rows.Resize(&p.offsets, len(taps)) {
			row := newest - k
			p.offsets[k] = int32(2 * lanes * (row%stride*planeRows + row/stride))
		}
		count := rows.Groups(outputs-first, period) * lanes
		sums := rows.Resize(&p.sums, rows.Groups(count, tileItems)*tileItems)
		if period == 1 && count == len(sums) {
			kernel.Convolve(kernel.Floats(dst), kernel.Floats(planes), taps, p.offsets)
			return
		}
		kernel.Convolve(kernel.Floats(sums), kernel.Floats(planes), taps, p.offsets)
		if period == 1 {
			copy(dst, sums)
		} else {
			rows.Place(dst, sums[:count], lanes, first, period)
		}
	}
}

// overlaps reports whether two slices share any memory.
func overlaps(a, b []complex64) bool {
	address := func(x *complex64) uintptr { return uintptr(unsafe.Pointer(x)) }
	return len(a) > 0 && len(b) > 0 && address(&a[0]) <= address(&b[len(b)-1]) && address(&b[0]) <= address(&a[len(a)-1])
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
