package filter

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Polyphase puts up-1 zeros after each sample, filters, and keeps one result in down, without working out
// the products with zeros or the results that it drops.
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
		history, joined := rows.Plane(p.history, antenna, kept), rows.Resize(&p.joined, kept+in+tileItems)
		copy(joined, history)
		copy(joined[kept:], rows.Plane(src, antenna, in))
		copy(history, joined[in:])
		p.filterPlane(rows.Plane(dst, antenna, out), joined)
	}
	p.next += out/lanes*p.down - in/lanes*p.up
}

// filterPlane works on every period-th output at once: those share their taps, and step through the input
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

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
