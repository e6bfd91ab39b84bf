package doctor

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/sdr"
)

const (
	// searchSamples is how far before and after its time a burst is looked for. Radios' filters delay by far less.
	searchSamples = 3000
	// earlySamples bounds what is kept from the moment of writing on, where a radio that ignores times sends.
	earlySamples = 1 << 16
	// reportTime is how long a radio gets after a burst to report on it.
	reportTime = 5 * time.Millisecond
	// attempts is how often a trial is made if the receiver loses samples during it.
	attempts = 5
	// leaderSamples is the length of a burst that is sent only for the next to follow it.
	leaderSamples = 64
	readSamples   = 1 << 12
)

// loop is a radio that receives while it sends timed bursts.
type loop struct {
	ctx         context.Context
	receiver    sdr.Receiver
	transmitter sdr.Transmitter
	rateHz      float64
	channels    int
	filter      *matchedFilter
	// due is the time around a burst, and early the time after it was written.
	due, early window
	// gridNs is the time of the next sample to be read. Bursts are timed a whole number of samples from it.
	gridNs int64
}

// trial is what became of one timed chirp.
type trial struct {
	late, underflow bool
	// echo is nil if the chirp was not heard near its time. delayNs is how long after that time it was.
	echo    *echo
	delayNs float64
	// early says that it was heard as soon as it had been written.
	early bool
}

// window keeps the first channel's samples of a stretch of time.
type window struct {
	startNs int64
	samples []complex64
	filled  int
}

func (w *window) open(startNs int64, length int) {
	w.startNs, w.filled = startNs, 0
	clear(rows.Resize(&w.samples, length))
}

func (w *window) take(chunk sdr.Chunk, rateHz float64) {
	offset := int(math.Round(float64(chunk.TimeNs-w.startNs) * rateHz / 1e9))
	if samples := chunk.Channels[0]; offset < len(w.samples) && -offset < len(samples) {
		w.filled += copy(w.samples[max(0, offset):], samples[max(0, -offset):])
	}
}

func (l *loop) span(samples int) int64 { return tags.Span(float64(samples), l.rateHz) }

// onFirstChannel returns a chunk in which the other channels are silent.
func onFirstChannel(samples []complex64, channels int) sdr.Chunk {
	chunk := sdr.Chunk{Channels: slices.Repeat([][]complex64{make([]complex64, len(samples))}, channels)}
	chunk.Channels[0] = samples
	return chunk
}

// try sends a chirp that is due after a lead. With a pause, a short burst goes first, and the chirp so many samples
// after its end.
func (l *loop) try(lead time.Duration, pause int) (trial, error) {
	for range attempts {
		if t, complete, err := l.attempt(lead, pause); complete || err != nil {
			return t, err
		}
	}
	return trial{}, errors.New("the receiver keeps losing samples while the radio transmits; lower rate_hz, and stop other programs")
}

func (l *loop) attempt(lead time.Duration, pause int) (t trial, complete bool, err error) {
	// Catching up first keeps the receiver's buffers free, and the time of judging the last trial out of this one.
	now, err := l.transmitter.Now(l.ctx)
	if err != nil {
		return t, false, err
	}
	if err := l.listen(now); err != nil {
		return t, false, err
	}
	burst, due, early := l.filter.chirp, &l.due, &l.early
	now, err = l.transmitter.Now(l.ctx)
	if err != nil {
		return t, false, err
	}
	dueNs := l.gridNs + l.span(int(math.Ceil(float64(now+lead.Nanoseconds()-l.gridNs)*l.rateHz/1e9)))
	if pause > 0 {
		leader := slices.Concat(burst[:leaderSamples-chirpZeros], burst[chirpSamples:])
		if err := l.write(leader, dueNs); err != nil {
			return t, false, err
		}
		dueNs += l.span(leaderSamples + pause)
	}
	if err := l.write(burst, dueNs); err != nil {
		return t, false, err
	}
	due.open(dueNs-l.span(searchSamples), 2*searchSamples+chirpSamples)
	// With a short lead, the window begins with samples that were read before the burst was written. They stay zero.
	due.filled = max(0, int(math.Round(float64(l.gridNs-due.startNs)*l.rateHz/1e9)))
	early.open(now, min(earlySamples, int(lead.Seconds()*l.rateHz)))
	if err := l.listen(due.startNs+l.span(len(due.samples))+reportTime.Nanoseconds(), due, early); err != nil {
		return t, false, err
	}
	late, underflows, err := l.transmitter.Mishaps(l.ctx)
	t = trial{late: late > 0, underflow: underflows > 0, echo: l.filter.find(due.samples)}
	if t.echo != nil {
		t.delayNs = (t.echo.position - searchSamples) * 1e9 / l.rateHz
	} else {
		t.early = l.filter.find(early.samples) != nil
	}
	return t, due.filled >= len(due.samples), err
}

func (l *loop) write(samples []complex64, timeNs int64) error {
	chunk := onFirstChannel(samples, l.channels)
	chunk.TimeNs, chunk.HasTime = timeNs, true
	return l.transmitter.Write(l.ctx, chunk, true)
}

// listen reads at least one chunk, and on until a time.
func (l *loop) listen(untilNs int64, windows ...*window) error {
	for stalled := 0; ; {
		chunk, err := l.receiver.Read(l.ctx, readSamples)
		if errors.Is(err, sdr.ErrOverflow) && l.ctx.Err() == nil {
			continue
		}
		if err != nil {
			return err
		}
		if !chunk.HasTime {
			chunk.TimeNs = l.gridNs
		}
		for _, w := range windows {
			w.take(chunk, l.rateHz)
		}
		endNs := chunk.TimeNs + l.span(len(chunk.Channels[0]))
		if endNs <= l.gridNs {
			stalled++
		}
		l.gridNs = endNs
		switch {
		case endNs >= untilNs:
			return nil
		case stalled > attempts:
			return errors.New("the radio's timestamps stop advancing when it transmits; update its driver and firmware")
		}
	}
}
