package sdr

import (
	"errors"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func init() {
	graph.Register[Source]("radio_source", "Receives samples from a radio or the virtual air, stamped with the device's time. An overflow leaves a jump in the time, and the lost samples are counted. The first frame, and the first after a jump or a retune, has the tags rx_time, rx_rate and rx_freq.")
	graph.Explain[Source](`{"type": "radio_source", "device": "driver=air,node=destination", "rate_hz": 1e6}`,
		"time of a frame = device time of its first sample - delay_ns")
}

// Source receives from a radio.
type Source struct {
	Out graph.Out[*stream.Samples] `port:"out" doc:"One lane, with an antenna for each channel."`
	Radio
	FrameItems int   `param:"frame_items" default:"2048" min:"16" max:"65536" doc:"The largest number of samples in a frame. Short frames lower a relay's latency, and long ones use less CPU time."`
	StartNs    int64 `param:"start_ns" default:"0" min:"0" doc:"The device time at which to begin; 0 means at once."`

	receiver Receiver
	settle   func() error
	began    bool
	retuned  bool
	// clock gives the device time of each sample. position counts the samples read so far, and lastRead is
	// the host's time of the last read.
	clock    tags.Clock
	position int64
	lastRead time.Time

	samples, overflows, lost atomic.Int64
}

// Check implements [graph.Checker].
func (s *Source) Check() error { return s.check(false) }

// Start opens and tunes the radio.
func (s *Source) Start(env *graph.Env) error {
	s.began = false
	s.clock = tags.Clock{RateHz: s.RateHz}
	s.position = 0
	s.settle = nil
	for _, count := range []*atomic.Int64{&s.samples, &s.overflows, &s.lost} {
		count.Store(0)
	}
	err := s.open(env, func(tuning Tuning) (err error) {
		s.receiver, err = s.device.Receive(s.ctx, tuning)
		return err
	})
	if err == nil && s.receiver.Traits().Virtual {
		s.settle = env.Settler()
	}
	return err
}

// Tune implements [graph.Tuner].
func (s *Source) Tune() error {
	s.retuned = true
	return s.named(s.receiver.Retune(s.ctx, s.tuning()))
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	chunk, overflowed, err := s.read()
	if errors.Is(err, io.EOF) {
		return graph.ErrDone
	}
	if err != nil {
		return s.outcome(err)
	}
	timeNs, discontinuous := s.timeChunk(chunk, overflowed)
	out := s.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: len(chunk.Channels), Length: len(chunk.Channels[0])})
	for i, samples := range chunk.Channels {
		copy(out.Antenna(i), samples)
	}
	out.TimeNs, out.HasTime = timeNs-s.DelayNs, true
	if discontinuous || s.retuned {
		s.retuned = false
		out.Tags = append(out.Tags,
			graph.Tag{Key: tags.Time, Value: tags.TimeValue(max(0, out.TimeNs))},
			graph.Tag{Key: tags.Rate, Value: s.RateHz},
			graph.Tag{Key: tags.Frequency, Value: s.receiver.Traits().FrequencyHz})
	}
	s.samples.Add(int64(out.Length))
	return nil
}

// read returns the next chunk, and whether the radio overflowed before it.
func (s *Source) read() (chunk Chunk, overflowed bool, err error) {
	if !s.began {
		s.began = true
		if err := s.begin(); err != nil {
			return chunk, false, err
		}
	}
	if s.settle != nil {
		if err := s.settle(); err != nil {
			return chunk, false, err
		}
	}
	for {
		chunk, err = s.receiver.Read(s.ctx, s.FrameItems)
		if !errors.Is(err, ErrOverflow) {
			return chunk, overflowed, err
		}
		overflowed = true
		if err := s.ctx.Err(); err != nil {
			return chunk, true, err
		}
	}
}

// begin starts the device's clock and the stream.
func (s *Source) begin() error {
	if err := s.device.startClock(s.ctx); err != nil {
		return err
	}
	return s.receiver.Start(s.ctx, s.StartNs)
}

// timeChunk returns the time of a chunk, and whether that begins the stream or follows a gap.
func (s *Source) timeChunk(chunk Chunk, overflowed bool) (timeNs int64, discontinuous bool) {
	due, running := s.clock.At(s.position)
	timeNs = due
	switch {
	case chunk.HasTime:
		timeNs = chunk.TimeNs
	case overflowed && running:
		// Only the host's clock can tell how much is missing. Whatever it says, the gap must show.
		timeNs += max(time.Since(s.lastRead).Nanoseconds(), tags.Span(float64(s.FrameItems), s.RateHz))
	}
	// Some drivers report an overflow only by their timestamps.
	discontinuous = s.clock.Jumps(s.position, timeNs)
	if running && (discontinuous || overflowed) {
		s.overflows.Add(1)
		missing := math.Round(float64(timeNs-due) * s.RateHz / 1e9)
		s.lost.Add(max(0, int64(missing)))
	}
	if chunk.HasTime {
		s.clock.Set(s.position, timeNs)
	}
	s.position += int64(len(chunk.Channels[0]))
	s.lastRead = time.Now()
	return timeNs, discontinuous
}

// Stop closes the radio.
func (s *Source) Stop() error { return s.close(s.receiver.Close()) }

// Counts implements [graph.Reporter].
func (s *Source) Counts() []graph.Count {
	return []graph.Count{
		{Name: "received_samples", Value: s.samples.Load()},
		{Name: "overflows", Value: s.overflows.Load()},
		{Name: "lost_samples", Value: s.lost.Load()},
	}
}
