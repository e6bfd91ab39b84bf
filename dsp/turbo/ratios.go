package turbo

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// groupLanes fill the widest vector. One such group is decoded at a time, which keeps a long packet in the cache.
const groupLanes = 16

// ratioDecoder is the [Decoder] of LTE's constituent code. It works on ratios P(1)/P(0) in place of LLRs.
type ratioDecoder struct {
	code *Code
	// messages has a row for each step, with the tail and the padding to whole windows.
	// channel has three such planes: the information bits and each code's parity.
	messages, channel []float32
	// tails has, for each code, a plane with the inputs of its tail and one with their parity.
	tails [2][]float32
	// order has the start of each step's row of messages, for rows of orderLanes.
	order      [2][]int32
	orderLanes int

	work                kernel.Workspace
	paddedIn, paddedOut []float32
}

func (d *ratioDecoder) decode(dst, coded []float32, lanes, iterations int) {
	// A whole vector takes less time than one lane in plain Go.
	padded := kernel.Padded(lanes)
	in, out := coded, dst
	if padded != lanes {
		in = rows.Zeros(&d.paddedIn, d.code.CodedBits()*padded)
		out = rows.Resize(&d.paddedOut, d.code.InfoBits()*padded)
		for lane := range lanes {
			rows.CopyLane(in, coded, lane, padded, lanes)
		}
	}
	for first := 0; first < padded; first += groupLanes {
		d.decodeGroup(out[first:], in[first:], min(groupLanes, padded-first), padded, iterations)
	}
	if padded != lanes {
		for lane := range lanes {
			rows.CopyLane(dst, out, lane, lanes, padded)
		}
	}
}

// decodeGroup decodes the first lanes of rows that begin every stride items.
func (d *ratioDecoder) decodeGroup(dst, coded []float32, lanes, stride, iterations int) {
	c := d.code
	body, tail := c.InfoBits()*lanes, c.constituent.Memory()*lanes
	size := d.prepareOrder(lanes) * lanes

	kernel.TurboRatios(rows.Resize(&d.channel, 3*size), coded, lanes, stride, c.InfoBits(), 3, size)
	systematic := d.channel[:size]
	parity := func(constituent int) []float32 { return rows.Plane(d.channel, 1+constituent, size) }
	copy(rows.Resize(&d.messages, size), systematic)
	for constituent := range 2 {
		ratios := rows.Resize(&d.tails[constituent], 2*tail)
		kernel.TurboRatios(ratios, coded[c.tailStart(constituent)*stride:], lanes, stride, c.constituent.Memory(), 2, tail)
		copy(parity(constituent)[body:], ratios[tail:])
		clear(parity(constituent)[body+tail:])
	}
	for pass := range 2 * iterations {
		constituent := pass % 2
		copy(d.messages[body:], d.tails[constituent][:tail])
		clear(d.messages[body+tail:])
		// An extrinsic ratio times the channel's is the next message. Times the pass's own input, it is the posterior.
		factors := systematic
		if pass == 2*iterations-1 {
			factors = d.messages
		}
		kernel.TurboPass(&d.work, d.messages, factors, parity(constituent), d.order[constituent], lanes)
	}
	kernel.TurboLLRs(dst, d.messages[:body], lanes, stride)
}

// prepareOrder returns the number of steps.
func (d *ratioDecoder) prepareOrder(lanes int) int {
	steps := rows.Groups(d.code.InfoBits()+d.code.constituent.Memory(), kernel.TurboSteps) * kernel.TurboSteps
	if lanes == d.orderLanes {
		return steps
	}
	d.orderLanes = lanes
	for constituent, inputs := range d.code.inputs {
		for step := range rows.Resize(&d.order[constituent], steps) {
			row := int32(step)
			if step < len(inputs) {
				row = inputs[step]
			}
			d.order[constituent][step] = row * int32(lanes)
		}
	}
	return steps
}
