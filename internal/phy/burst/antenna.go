package burst

import (
	"math"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// maxTones bounds the work for each sample. The DC offset is one of them.
	maxTones = 12
	// A tone that has not been worth subtracting for idleBlocks is dropped.
	idleBlocks = 1024
	// blankSamples zeros at either end of a block show that the radio was blanked or the stream padded.
	blankSamples = 8
)

// antenna holds the samples of one receive antenna that are still needed, and removes its radio's faults from
// them: the DC offset and other steady tones, and the IQ imbalance.
type antenna struct {
	samples []complex64
	// cleaned is the end of the samples from which the tones have been subtracted, and filled the number of those
	// in the block that is not yet whole.
	cleaned, filled int
	// tones begins with the DC offset. predicted is the sum of those that are subtracted, over the present block.
	tones       []steadyTone
	predicted   [blockSamples]complex64
	subtracting bool
	stretch     float64
	finder      toneFinder
	imbalance   imbalance
	correlator
}

func newAntenna(size int) antenna {
	return antenna{tones: []steadyTone{newTone(0, 0, 0)}, stretch: float64(size) / blockSamples}
}

// restart begins a new stream after so many zeros. The DC offset outlasts a gap, but a tone's phase does not.
func (a *antenna) restart(zeros int) {
	rows.Zeros(&a.samples, zeros)
	a.cleaned, a.filled = zeros, 0
	for i := 1; i < len(a.tones); i++ {
		a.tones[i] = newTone(a.tones[i].frequency, foundTurns/recentSamples, power(a.tones[i].amplitude))
	}
	a.finder.restart()
	a.predict()
}

// discard forgets the first samples.
func (a *antenna) discard(count int) {
	a.samples = a.samples[:copy(a.samples, a.samples[count:])]
	a.cleaned -= count
}

// clean subtracts the tones from the samples up to end. It predicts them from earlier blocks, and so adds no delay.
func (a *antenna) clean(end int, suspects *suspects) {
	for a.cleaned < end {
		piece := a.samples[a.cleaned:min(end, a.cleaned+blockSamples-a.filled)]
		if a.subtracting {
			kernel.AddScaled(piece, a.predicted[a.filled:], -1)
		}
		a.cleaned += len(piece)
		a.filled += len(piece)
		if a.filled == blockSamples {
			a.learn(a.samples[a.cleaned-blockSamples:a.cleaned], suspects)
			a.filled = 0
		}
	}
}

// learn updates the tones from a whole block, and predicts the next.
func (a *antenna) learn(block []complex64, suspects *suspects) {
	energy := 0.0
	if !a.isBlank(block, 0) && !a.isBlank(block, blockSamples-blankSamples) {
		energy = real(a.dot(block, block))
	}
	for i := range a.tones {
		tone := &a.tones[i]
		if energy > 0 {
			tone.measure(a.dot(block, tone.wave[:])*(1.0/blockSamples), energy/(blockSamples*blockSamples), a.stretch)
		}
		tone.advance()
	}
	if tone := a.finder.add(block, energy, suspects, a.stretch); tone != nil {
		a.adopt(tone)
	}
	if len(a.tones) > 1 {
		others := slices.DeleteFunc(a.tones[1:], func(t steadyTone) bool { return t.idle > idleBlocks })
		a.tones = a.tones[:1+len(others)]
	}
	a.predict()
}

// isBlank reports whether some samples of a cleaned block were zeros when they came.
func (a *antenna) isBlank(block []complex64, from int) bool {
	for i := from; i < from+blankSamples; i++ {
		if block[i] != -a.predicted[i] {
			return false
		}
	}
	return true
}

// adopt begins to follow a tone that the finder has seen, unless one is followed there already.
func (a *antenna) adopt(found *steadyTone) {
	near := func(t steadyTone) bool {
		return math.Abs(math.Remainder(t.frequency-found.frequency, 1)) < 0.5/recentSamples
	}
	if len(a.tones) < maxTones && !slices.ContainsFunc(a.tones, near) {
		a.tones = append(a.tones, *found)
	}
}

func (a *antenna) predict() {
	if a.subtracting {
		clear(a.predicted[:])
	}
	a.subtracting = false
	for i := range a.tones {
		if tone := &a.tones[i]; tone.subtracted {
			kernel.AddScaled(a.predicted[:], tone.wave[:], complex64(tone.amplitude))
			a.subtracting = true
		}
	}
}

// read fills dst from the given sample on. It corrects the IQ imbalance, scales, and shifts down by a frequency.
func (a *antenna) read(dst []complex64, at int, scale, frequency float64) {
	from := a.samples[at:]
	if a.imbalance.image != 0 {
		kernel.ScaleConj(dst, from, -a.imbalance.image)
		kernel.AddScaled(dst, from, 1)
		from = dst
	}
	shift(dst, from, complex(scale, 0), -frequency)
}
