package fading

import (
	"math"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// DelayLine convolves lanes of samples, each with a fading channel of its own.
type DelayLine struct {
	process Process
	pulses  [][]float32
	lanes   int
	// steady is for how many samples the taps are held, and time counts samples since the last Draw.
	steady, time int64

	// response has a row of lanes for each sample of delay, and past the samples that still echo.
	response, past, spread []complex64
}

// turnPerStep is the most that a ray turns, in cycles, while the taps are held. The steps that this makes in a tap
// are 2π·turnPerStep of its size at most, or -44 dB.
const turnPerStep = 1e-3

// Start sets the law and the random stream.
func (d *DelayLine) Start(profile Profile, rateHz, dopplerHz float64, from *rand.Rand) {
	d.process.Start(profile, dopplerHz/rateHz, from)
	d.pulses = profile.Pulses(rateHz)
	d.steady = int64(min(max(1, turnPerStep*rateHz/dopplerHz), math.MaxInt32))
}

// Draw begins new channels, with nothing in them.
func (d *DelayLine) Draw(lanes int) {
	d.lanes, d.time = lanes, 0
	d.process.Draw(lanes)
	rows.Zeros(&d.past, d.Memory()*lanes)
}

// Lanes returns the number of channels.
func (d *DelayLine) Lanes() int { return d.lanes }

// Memory returns for how many samples an input goes on echoing.
func (d *DelayLine) Memory() int { return len(d.pulses[0]) - 1 }

// Filter passes in through the channels, followed by zeros if dst is longer.
func (d *DelayLine) Filter(dst, in []complex64) {
	memory := len(d.past)
	samples := rows.Resize(&d.past, memory+len(dst))
	clear(samples[memory+copy(samples[memory:], in):])
	clear(dst)
	for done := 0; done < len(dst); {
		if d.time%d.steady == 0 {
			d.respond()
		}
		count := int(min(d.steady-d.time%d.steady, int64((len(dst)-done)/d.lanes)))
		piece := dst[done:][:count*d.lanes]
		for delay := 0; delay <= memory; delay += d.lanes {
			d.addEcho(piece, samples[memory+done-delay:], d.response[delay:][:d.lanes])
		}
		done, d.time = done+len(piece), d.time+int64(count)
	}
	d.past = samples[:copy(samples, samples[len(dst):])]
}

func (d *DelayLine) addEcho(dst, samples, gains []complex64) {
	if d.lanes == 1 {
		kernel.AddScaled(dst, samples, gains[0])
		return
	}
	rows.Pick(rows.Resize(&d.spread, len(dst)), gains, d.lanes, 0, 0)
	kernel.AddProduct(dst, samples, d.spread)
}

func (d *DelayLine) respond() {
	taps := d.process.At(d.time, d.steady)
	rows.Zeros(&d.response, len(d.pulses[0])*d.lanes)
	for tap, pulse := range d.pulses {
		for delay, weight := range pulse {
			if weight != 0 {
				kernel.AddScaled(rows.Plane(d.response, delay, d.lanes), rows.Plane(taps, tap, d.lanes), complex(weight, 0))
			}
		}
	}
}
