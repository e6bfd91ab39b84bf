package sdr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/internal/kernel"
)

func init() {
	graph.Register[Sink]("radio_sink", "Transmits each frame as a burst on a radio or the virtual air, at the frame's time if it has one. I and Q are each clipped to ±1. Every burst and every run ends with zeros. It counts late bursts and underflows, and measures the timing margin: how early each burst reaches the radio.")
	graph.Explain[Sink](`{"type": "radio_sink", "device": "driver=air,node=source", "rate_hz": 1e6}`,
		"device time of a burst = time of its frame - delay_ns + head_start_ns",
		"head_start_ns is left out for a relay and in virtual time.")
}

// closingZeros follow a burst that does not end in zero, because some radios hold their last sample as a carrier.
const closingZeros = 16

// Sink transmits on a radio.
type Sink struct {
	In graph.In[*stream.Samples] `port:"in" doc:"One lane, with an antenna for each channel. A frame of length 0 sends nothing."`
	Radio
	Mode        string `param:"mode" default:"bursts" choices:"bursts,untimed_bursts,stream" doc:"bursts sends each frame at its time. untimed_bursts sends each at once, for radios without a clock. stream ignores times too, and joins all frames into one continuous transmission."`
	HeadStartNs int64  `param:"head_start_ns" default:"1e8" min:"1e6" max:"1e10" doc:"The lead time with which a source's bursts are handed to the radio. It is added to their times, so the source's time 0 is this device time. It does not apply in virtual time, or to a relay, whose bursts are timed by what the same radio receives."`

	transmitter Transmitter
	// answers says that the samples come from a radio_source on the same device, as in a relay.
	answers bool
	// used says that something was written, and busyUntilNs when the last timed burst ends.
	used        bool
	busyUntilNs int64
	buffer      []complex64
	channels    [][]complex64

	bursts, late, underflows atomic.Int64
	margins                  margins
}

// Check implements [graph.Checker].
func (s *Sink) Check() error { return s.check(true) }

// Start opens and tunes the radio.
func (s *Sink) Start(env *graph.Env) error {
	s.used = false
	s.busyUntilNs = 0
	s.channels = make([][]complex64, len(s.Channels))
	for _, count := range []*atomic.Int64{&s.bursts, &s.late, &s.underflows} {
		count.Store(0)
	}
	s.margins.reset()
	s.answers = slices.ContainsFunc(env.Sources(), func(block graph.Block) bool {
		source, ok := block.(*Source)
		return ok && s.sameDevice(&source.Radio)
	})
	return s.open(env, func(tuning Tuning) (err error) {
		tuning.Answers = s.answers
		s.transmitter, err = s.device.Transmit(s.ctx, tuning)
		return err
	})
}

// Tune implements [graph.Tuner].
func (s *Sink) Tune() error { return s.named(s.transmitter.Retune(s.ctx, s.tuning())) }

// Work implements [graph.Block].
func (s *Sink) Work() error {
	in := s.In.Frame()
	switch {
	case s.ctx.Err() != nil:
		return graph.ErrDone
	case in.Size() == 0:
		return nil
	case in.Lanes != 1 || in.Antennas != len(s.Channels):
		return fmt.Errorf("got %s, but the radio takes one lane and an antenna for each of its %d channels; set lanes at the source, or channels here",
			in.Describe(), len(s.Channels))
	}
	return s.outcome(s.send(in))
}

func (s *Sink) send(in *stream.Samples) error {
	if err := s.device.startClock(s.ctx); err != nil {
		return err
	}
	endsBurst := s.Mode != "stream"
	chunk := Chunk{HasTime: in.HasTime && s.Mode == "bursts"}
	chunk.Channels = s.prepare(in, endsBurst)
	if endsBurst {
		s.bursts.Add(1)
	}
	if chunk.HasTime {
		inTime, err := s.schedule(&chunk, in.TimeNs)
		if err != nil || !inTime {
			return err
		}
	}
	s.used = true
	if err := s.transmitter.Write(s.ctx, chunk, endsBurst); err != nil {
		return err
	}
	return s.countMishaps(s.ctx)
}

// prepare copies a frame and makes it safe for the DAC. It clips to full scale, which not every driver does,
// and replaces NaN and infinite samples with 0.
func (s *Sink) prepare(in *stream.Samples, endsBurst bool) [][]complex64 {
	length := in.Length
	for antenna := range in.Antennas {
		if endsBurst && in.Antenna(antenna)[in.Length-1] != 0 {
			length = in.Length + closingZeros
		}
	}
	rows.Resize(&s.buffer, length*in.Antennas)
	for antenna := range in.Antennas {
		s.channels[antenna] = rows.Plane(s.buffer, antenna, length)
		samples := s.channels[antenna][:in.Length]
		kernel.Screen(samples, in.Antenna(antenna), 0, math.MaxFloat32)
		kernel.Saturate(samples, samples)
		clear(s.channels[antenna][in.Length:])
	}
	return s.channels
}

// schedule gives a burst its device time, and waits until that is near. It drops a burst that is already late,
// which some radios would send over those of others.
func (s *Sink) schedule(chunk *Chunk, timeNs int64) (inTime bool, err error) {
	traits := s.transmitter.Traits()
	if !traits.Timed {
		return false, errors.New("this radio would ignore the time of a burst; use one with a clock, or set mode to untimed_bursts")
	}
	paced := !s.answers && !traits.Virtual
	chunk.TimeNs = timeNs - s.DelayNs
	if paced {
		chunk.TimeNs += s.HeadStartNs
	} else if !s.answers {
		return true, nil
	}
	now, err := s.transmitter.Now(s.ctx)
	// Keeping the radio's queue short keeps it from transmitting long after the program has gone.
	for err == nil && paced && chunk.TimeNs-now > s.HeadStartNs {
		if err = sleep(s.ctx, time.Duration(chunk.TimeNs-now-s.HeadStartNs)); err == nil {
			now, err = s.laterThan(now)
		}
	}
	if err != nil {
		return false, err
	}
	s.margins.add(chunk.TimeNs - now)
	if chunk.TimeNs <= now {
		s.late.Add(1)
		return false, nil
	}
	s.busyUntilNs = chunk.TimeNs + tags.Span(float64(len(chunk.Channels[0])), s.RateHz)
	return true, nil
}

// laterThan returns the device's time once it has moved on.
func (s *Sink) laterThan(before int64) (now int64, err error) {
	for began := time.Now(); ; {
		if now, err = s.transmitter.Now(s.ctx); err != nil || now > before {
			return now, err
		}
		if time.Since(began) > s.patience() {
			return now, errors.New("the radio's clock stands still; check its reference")
		}
		if err := sleep(s.ctx, time.Millisecond); err != nil {
			return now, err
		}
	}
}

func (s *Sink) countMishaps(ctx context.Context) error {
	late, underflows, err := s.transmitter.Mishaps(ctx)
	s.late.Add(late)
	s.underflows.Add(underflows)
	return err
}

// Stop silences the radio and closes it.
func (s *Sink) Stop() error {
	var err error
	if s.used && !s.transmitter.Traits().Virtual {
		// A stream that was interrupted may have closed itself, and then is silent.
		if err = s.fallSilent(); errors.Is(err, context.Canceled) {
			err = nil
		}
	}
	return s.close(errors.Join(err, s.transmitter.Close()))
}

// fallSilent lets the queued bursts leave, and follows them with zeros.
func (s *Sink) fallSilent() error {
	ctx := context.Background()
	if s.busyUntilNs > 0 {
		if now, err := s.transmitter.Now(ctx); err == nil {
			time.Sleep(min(time.Duration(s.busyUntilNs-now), time.Duration(s.HeadStartNs)+s.patience()))
		}
	}
	for i := range s.channels {
		s.channels[i] = make([]complex64, closingZeros)
	}
	if err := s.transmitter.Write(ctx, Chunk{Channels: s.channels}, true); err != nil {
		return fmt.Errorf("cannot end with zeros, so the radio may still be transmitting: %w", err)
	}
	return s.countMishaps(ctx)
}

// Counts implements [graph.Reporter].
func (s *Sink) Counts() []graph.Count {
	return append([]graph.Count{
		{Name: "bursts", Value: s.bursts.Load()},
		{Name: "late_bursts", Value: s.late.Load()},
		{Name: "underflows", Value: s.underflows.Load()},
	}, s.margins.counts()...)
}
