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
	"github.com/coopwave/coopwave/internal/live/journal"
)

func init() {
	graph.Register[Sink]("radio_sink", "Transmits each frame as a burst on a radio or the virtual air, at the frame's time if it has one. I and Q are each clipped to ±1. Every burst and every run ends with zeros. It counts the bursts that it was given, those that have left the radio, late bursts, underflows and clipped samples, and measures the timing margin: how early each burst reaches the radio.")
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
	Mode         string `param:"mode" default:"bursts" choices:"bursts,untimed_bursts,stream" doc:"bursts sends each frame at its time. untimed_bursts sends each at once, for radios without a clock. stream ignores times too, and joins all frames into one continuous transmission."`
	HeadStartNs  int64  `param:"head_start_ns" default:"1e8" min:"1e6" max:"1e10" doc:"The lead time with which a source's bursts are handed to the radio. It is added to their times, so the source's time 0 is this device time. It does not apply in virtual time, or to a relay, whose bursts are timed by what the same radio receives."`
	BlockSamples int    `param:"block_samples" default:"0" min:"0" max:"1048576" doc:"For a radio that pads each burst to whole blocks: their size. Bursts that are closer together are then sent as one, with zeros between them. 0 leaves it to what is known of the driver."`

	outbox outbox
	// answers says that the samples come from a radio_source on the same device, as in a relay.
	answers bool
	// used says that something was written.
	used     bool
	buffer   []complex64
	channels [][]complex64

	bursts, dropped, clipped atomic.Int64
	margins                  margins
	notes                    burstNotes
}

// Check implements [graph.Checker].
func (s *Sink) Check() error { return s.check(true) }

// Start opens and tunes the radio.
func (s *Sink) Start(env *graph.Env) error {
	s.used = false
	s.channels = make([][]complex64, len(s.Channels))
	for _, count := range []*atomic.Int64{&s.bursts, &s.dropped, &s.clipped} {
		count.Store(0)
	}
	s.margins.reset()
	s.notes = burstNotes{journal: journal.From(env.Context)}
	s.answers = slices.ContainsFunc(env.Sources(), func(block graph.Block) bool {
		source, ok := block.(*Source)
		return ok && s.sameDevice(&source.Radio)
	})
	return s.open(env, func(tuning Tuning) (Stream, error) {
		tuning.Answers = s.answers
		tuning.TimedBursts = s.Mode == "bursts"
		transmitter, err := s.device.Transmit(s.ctx, tuning)
		if err == nil {
			s.outbox.open(transmitter, tuning, s.BlockSamples)
			s.device.answers.Store(s.answers)
		}
		return transmitter, err
	})
}

// Tune implements [graph.Tuner].
func (s *Sink) Tune() error { return s.named(s.outbox.retune(s.ctx, s.Tuning())) }

// Work implements [graph.Block].
func (s *Sink) Work() error {
	in := s.In.Frame()
	switch {
	case s.ctx.Err() != nil:
		return graph.ErrDone
	case in.Size() == 0:
		s.journal.Silent(in.Slot)
		return s.outcome(s.idle(in))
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
	if in.HasTime && s.outbox.joinsBursts() {
		// Even without a clock, bursts that are joined can keep their distance.
		chunk.TimeNs = in.TimeNs
	}
	if endsBurst {
		s.bursts.Add(1)
	}
	burst := journal.Burst{Slot: in.Slot, TimeNs: in.TimeNs}
	if chunk.HasTime {
		if err := s.schedule(&chunk, &burst); err != nil {
			return err
		}
	}
	s.notes.add(burst)
	if burst.Late {
		// Some radios would send it over the bursts of others.
		s.dropped.Add(1)
		return nil
	}
	if chunk.HasTime {
		if blanker := s.device.blanker.Load(); blanker != nil {
			startNs := chunk.TimeNs + s.DelayNs
			blanker.add(transmission{
				startNs: startNs, endNs: startNs + tags.Span(float64(in.Length), s.RateHz),
				frequencyHz: s.outbox.traits.FrequencyHz, answers: s.answers,
			})
		}
	}
	s.used = true
	err := s.outbox.send(s.ctx, chunk, endsBurst)
	s.noteMishaps()
	return err
}

func (s *Sink) noteMishaps() {
	for _, timeNs := range s.outbox.refusedNs {
		s.notes.refuse(timeNs + s.DelayNs)
	}
	s.outbox.refusedNs = nil
	s.notes.blame(s.outbox.late.Load() + s.outbox.underflows.Load())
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
		s.clipped.Add(countBeyond(samples, 1))
		kernel.Saturate(samples, samples)
		clear(s.channels[antenna][in.Length:])
	}
	return s.channels
}

// schedule gives a chunk the device time of its burst, waits until that is near, and measures the margin.
func (s *Sink) schedule(chunk *Chunk, burst *journal.Burst) error {
	traits := s.outbox.traits
	switch {
	case traits.ClockFault != "":
		return fmt.Errorf("bursts cannot be timed, because %s; or set mode to untimed_bursts", traits.ClockFault)
	case !traits.Timed:
		return errors.New("this radio would ignore the time of a burst; use one with a clock, or set mode to untimed_bursts")
	}
	paced := !s.answers && !traits.Virtual
	chunk.TimeNs = burst.TimeNs - s.DelayNs
	if paced {
		chunk.TimeNs += s.HeadStartNs
		burst.TimeNs += s.HeadStartNs
	} else if !s.answers {
		return nil
	}
	now, err := s.outbox.now(s.ctx)
	// Keeping the radio's queue short keeps it from transmitting long after the program has gone.
	for err == nil && paced && chunk.TimeNs-now > s.HeadStartNs {
		if err = sleep(s.ctx, time.Duration(chunk.TimeNs-now-s.HeadStartNs)); err == nil {
			now, err = s.outbox.laterThan(s.ctx, now)
		}
	}
	if err != nil {
		return err
	}
	burst.MarginNs, burst.HasMargin = chunk.TimeNs-now, true
	burst.Late = burst.MarginNs <= 0
	if burst.Late && s.answers && !traits.Virtual {
		s.device.late.Store(&lateAnswer{now, burst.MarginNs})
	}
	s.margins.add(burst.MarginNs)
	return nil
}

// Stop lets the queued bursts leave, silences the radio and closes it.
func (s *Sink) Stop() error {
	var err error
	if s.used && !s.outbox.traits.Virtual {
		err = s.outbox.drain(time.Duration(s.HeadStartNs) + s.patience())
		// A stream that was interrupted may have closed itself, and then is silent.
		if errors.Is(err, context.Canceled) {
			err = nil
		}
		s.noteMishaps()
	}
	return s.close(errors.Join(err, s.outbox.close()))
}

// Counts implements [graph.Reporter].
func (s *Sink) Counts() []graph.Count {
	refused := s.outbox.late.Load()
	return append([]graph.Count{
		{Name: "bursts", Value: s.bursts.Load()},
		{Name: "late_bursts", Value: s.dropped.Load() + refused},
		{Name: "sent_bursts", Value: max(0, s.outbox.departed.Load()-refused)},
		{Name: "underflows", Value: s.outbox.underflows.Load()},
		{Name: "clipped_samples", Value: s.clipped.Load()},
	}, s.margins.counts()...)
}
