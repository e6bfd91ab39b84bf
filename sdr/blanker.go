package sdr

import (
	"math"
	"slices"
	"sync"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/internal/format/tags"
)

const (
	// blankBefore and blankAfter widen a burst, in samples, for the ringing of the radio's filters and for a delay
	// that has not been calibrated. Both are well within the modem's pause of 128 samples between bursts.
	blankBefore = 8
	blankAfter  = 48
	// dcSamples is the length of the average that gives the DC offset. It leaves 1/65536 of a signal's power in it.
	dcSamples = 1 << 16
)

// transmission is a burst of the radio's own, with its times at the antenna.
type transmission struct {
	startNs, endNs int64
	frequencyHz    float64
	// answers says that it is a relay's.
	answers bool
}

// blanker makes a full-duplex radio deaf while it sends. Its own burst is far louder than any other, and a
// receiver that locks on to it misses the next.
//
// Blanked samples get the value of the DC offset. Zeros would be a step, which a modem's DC filter turns into a tail.
type blanker struct {
	rateHz float64
	always bool
	// dc has the mean of each channel, over the last averaged samples that were not blanked.
	dc       []complex64
	averaged int

	mutex sync.Mutex
	// pending are the transmissions whose samples have not all been received yet.
	pending []transmission
}

func newBlanker(rateHz float64, channels int, always bool) *blanker {
	return &blanker{rateHz: rateHz, always: always, dc: make([]complex64, channels)}
}

// add is called by the transmitter, before the burst is due.
func (b *blanker) add(t transmission) {
	if !t.answers && !b.always {
		return
	}
	t.startNs -= tags.Span(blankBefore, b.rateHz)
	t.endNs += tags.Span(blankAfter, b.rateHz)
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.pending = append(b.pending, t)
}

// blank takes the radio's own bursts out of a frame that was received on a frequency. It returns how many samples
// of each channel that were.
func (b *blanker) blank(frame *stream.Samples, frequencyHz float64) (blanked int64) {
	indexOf := func(ns int64) int {
		index := math.Round(float64(ns-frame.TimeNs) * b.rateHz / 1e9)
		return int(min(max(index, 0), float64(frame.Length)))
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	done := 0
	for _, t := range b.pending {
		from, to := max(done, indexOf(t.startNs)), indexOf(t.endNs)
		inBand := math.Abs(t.frequencyHz-frequencyHz) < b.rateHz
		if from >= to || !inBand && !b.always {
			continue
		}
		b.average(frame, done, from)
		for channel, dc := range b.dc {
			samples := frame.Antenna(channel)
			for i := from; i < to; i++ {
				samples[i] = dc
			}
		}
		blanked += int64(to - from)
		done = to
	}
	b.average(frame, done, frame.Length)
	b.pending = slices.DeleteFunc(b.pending, func(t transmission) bool { return indexOf(t.endNs) < frame.Length })
	return blanked
}

// average takes a part of a frame into the DC offset.
func (b *blanker) average(frame *stream.Samples, from, to int) {
	if from == to {
		return
	}
	b.averaged = min(b.averaged+to-from, max(dcSamples, to-from))
	for channel, dc := range b.dc {
		var deviation complex64
		for _, x := range frame.Antenna(channel)[from:to] {
			deviation += x - dc
		}
		b.dc[channel] += deviation * complex(1/float32(b.averaged), 0)
	}
}
