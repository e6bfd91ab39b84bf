package sdr

import (
	"errors"
	"io"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func init() {
	graph.Register[Source]("radio_source", "Receives samples from a radio or the virtual air, stamped with the device's time. An overflow leaves a jump in the time, and the lost samples are counted, as are bad packets and clipped samples. A relay that has fallen so far behind that its bursts are late drops old samples, which counts as an overflow. The first frame, and the first after a jump or a retune, has the tags rx_time, rx_rate and rx_freq.")
	graph.Explain[Source](`{"type": "radio_source", "device": "driver=air,node=destination", "rate_hz": 1e6}`,
		"time of a frame = device time of its first sample - delay_ns")
}

// Source receives from a radio.
type Source struct {
	Out graph.Out[*stream.Samples] `port:"out" doc:"One lane, with an antenna for each channel."`
	Radio
	FrameItems int    `param:"frame_items" default:"2048" min:"16" max:"65536" doc:"The largest number of samples in a frame. Short frames lower a relay's latency, and long ones use less CPU time. At the default, a relay on a real clock shortens its frames to 400 µs while it keeps up."`
	StartNs    int64  `param:"start_ns" default:"0" min:"0" doc:"The device time at which to begin; 0 means at once."`
	AutoGain   bool   `param:"auto_gain" default:"false" doc:"Choose the gain at start-up, from what is heard then: the highest that keeps the peaks under -12 dBFS and the noise under -48 dBFS. The search begins at gain_db, if that is given."`
	Blanking   string `param:"blanking" default:"auto" choices:"auto,always,never" doc:"Whether to blank what is received while the same radio sends a timed burst. auto does so for a relay that sends in the band that it receives, except on the virtual air."`

	receiver Receiver
	settle   func() error
	began    bool
	retuned  bool
	// clock gives the device time of each sample. position counts the samples read so far, and lastRead is
	// the host's time of the last read.
	clock    tags.Clock
	position int64
	lastRead time.Time
	// lag is how much the radio is thought to have in its buffer.
	lag time.Duration
	// resumeNs is the device time before which chunks are being dropped, or 0.
	resumeNs int64

	blanker *blanker
	// startGainDB is gain_db as it was at the start, and chosenGainDB what auto_gain made of it.
	startGainDB  []float64
	chosenGainDB atomic.Pointer[float64]
	// countsClipping is false in a run whose report nobody reads.
	countsClipping bool

	samples, overflows, badPackets, lost, clipped, blanked atomic.Int64
}

// Check implements [graph.Checker].
func (s *Source) Check() error {
	if err := s.check(false); err != nil {
		return err
	}
	switch {
	case s.AutoGain && s.onAir():
		return graph.BadParam("auto_gain", "is for hardware; the virtual air sets its levels by headroom_db")
	case s.AutoGain && s.StartNs > 0:
		return graph.BadParam("auto_gain", "uses up the first samples, so the stream cannot begin at start_ns; set only one of them")
	}
	return nil
}

// Start opens and tunes the radio.
func (s *Source) Start(env *graph.Env) error {
	s.began = false
	s.clock = tags.Clock{RateHz: s.RateHz}
	s.position = 0
	s.lag, s.resumeNs = 0, 0
	s.blanker = nil
	s.startGainDB = slices.Clone(s.GainDB)
	s.chosenGainDB.Store(nil)
	s.countsClipping = !env.Untimed
	for _, count := range []*atomic.Int64{&s.samples, &s.overflows, &s.badPackets, &s.lost, &s.clipped, &s.blanked} {
		count.Store(0)
	}
	err := s.open(env, func(tuning Tuning) (_ Stream, err error) {
		s.receiver, err = s.device.Receive(s.ctx, tuning)
		return s.receiver, err
	})
	if err != nil {
		return err
	}
	s.settle = env.Settler()
	if s.Blanking == "always" || s.Blanking == "auto" && !s.onAir() {
		s.blanker = newBlanker(s.RateHz, len(s.Channels), s.Blanking == "always")
		s.device.blanker.Store(s.blanker)
	}
	return nil
}

// Tune implements [graph.Tuner].
func (s *Source) Tune() error {
	s.retuned = true
	tuning := s.Tuning()
	// The automatic gain holds until gain_db is changed.
	if chosen := s.chosenGainDB.Load(); chosen != nil && slices.Equal(s.GainDB, s.startGainDB) {
		tuning = withGain(tuning, *chosen)
	}
	return s.named(s.receiver.Retune(s.ctx, tuning))
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	chunk, loss, err := s.read()
	if errors.Is(err, io.EOF) {
		return graph.ErrDone
	}
	if err != nil {
		return s.outcome(err)
	}
	timeNs, discontinuous := s.timeChunk(chunk, loss)
	out := s.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: len(chunk.Channels), Length: len(chunk.Channels[0])})
	for i, samples := range chunk.Channels {
		copy(out.Antenna(i), samples)
	}
	out.TimeNs, out.HasTime = timeNs-s.DelayNs, true
	if s.blanker != nil && chunk.HasTime {
		s.blanked.Add(s.blanker.blank(out, s.receiver.Traits().FrequencyHz))
	}
	if s.countsClipping {
		s.clipped.Add(countBeyond(out.Items, clipLevel))
	}
	if discontinuous || s.retuned {
		s.journal.Listening()
		s.retuned = false
		out.Tags = append(out.Tags,
			graph.Tag{Key: tags.Time, Value: tags.TimeValue(max(0, out.TimeNs))},
			graph.Tag{Key: tags.Rate, Value: s.RateHz},
			graph.Tag{Key: tags.Frequency, Value: s.receiver.Traits().FrequencyHz})
	}
	s.samples.Add(int64(out.Length))
	return nil
}

// loss is what a radio has reported between two chunks.
type loss struct{ overflow, badPacket bool }

// read returns the next chunk, and what was lost before it.
func (s *Source) read() (chunk Chunk, lost loss, err error) {
	virtual := s.receiver.Traits().Virtual
	if !s.began {
		s.began = true
		if err := s.begin(); err != nil {
			return chunk, lost, err
		}
		// Virtual time gives no sample until a sender has begun.
		if virtual {
			s.journal.Listening()
		}
	}
	if virtual {
		err = s.settle()
	} else {
		err = s.catchUp()
	}
	if err != nil {
		return chunk, lost, err
	}
	for {
		chunk, err = s.receiver.Read(s.ctx, s.frameItems())
		switch {
		case errors.Is(err, ErrBadPacket):
			lost.badPacket = true
			s.badPackets.Add(1)
		case errors.Is(err, ErrOverflow):
			lost.overflow = true
		case err == nil && s.resumeNs != 0 && chunk.HasTime && chunk.TimeNs < s.resumeNs:
			// It is too old to be answered.
		default:
			s.resumeNs = 0
			return chunk, lost, err
		}
		if err := s.ctx.Err(); err != nil {
			return chunk, lost, err
		}
	}
}

// begin starts the device's clock and the stream, and chooses the gain.
func (s *Source) begin() error {
	if err := s.device.startClock(s.ctx); err != nil {
		return err
	}
	if err := s.receiver.Start(s.ctx, s.StartNs); err != nil || !s.AutoGain {
		return err
	}
	gainDB, err := chooseGain(s.ctx, s.receiver, s.Tuning())
	if err == nil {
		s.chosenGainDB.Store(&gainDB)
	}
	return err
}

// timeChunk returns the time of a chunk, and whether that begins the stream or follows a gap.
func (s *Source) timeChunk(chunk Chunk, lost loss) (timeNs int64, discontinuous bool) {
	reported := lost.overflow || lost.badPacket
	due, running := s.clock.At(s.position)
	timeNs = due
	switch {
	case chunk.HasTime:
		timeNs = chunk.TimeNs
	case reported && running:
		// Only the host's clock can tell how much is missing. Whatever it says, the gap must show.
		timeNs += max(time.Since(s.lastRead).Nanoseconds(), tags.Span(float64(s.FrameItems), s.RateHz))
	}
	// Some drivers report an overflow only by their timestamps.
	discontinuous = s.clock.Jumps(s.position, timeNs)
	if running && (discontinuous || reported) {
		if lost.overflow || !lost.badPacket {
			s.overflows.Add(1)
		}
		missing := math.Round(float64(timeNs-due) * s.RateHz / 1e9)
		s.lost.Add(max(0, int64(missing)))
	}
	if chunk.HasTime {
		s.clock.Set(s.position, timeNs)
	}
	s.position += int64(len(chunk.Channels[0]))
	if running {
		s.noteLag(timeNs - due + tags.Span(float64(len(chunk.Channels[0])), s.RateHz))
	}
	s.lastRead = time.Now()
	return timeNs, discontinuous
}

// Stop closes the radio.
func (s *Source) Stop() error { return s.close(s.receiver.Close()) }

// Counts implements [graph.Reporter].
func (s *Source) Counts() []graph.Count {
	counts := []graph.Count{
		{Name: "received_samples", Value: s.samples.Load()},
		{Name: "overflows", Value: s.overflows.Load()},
		{Name: "bad_packets", Value: s.badPackets.Load()},
		{Name: "lost_samples", Value: s.lost.Load()},
		{Name: "clipped_samples", Value: s.clipped.Load()},
		{Name: "blanked_samples", Value: s.blanked.Load()},
	}
	if chosen := s.chosenGainDB.Load(); chosen != nil {
		counts = append(counts, graph.Count{Name: "auto_gain_db", Value: int64(math.Round(*chosen)), Level: true})
	}
	return counts
}
