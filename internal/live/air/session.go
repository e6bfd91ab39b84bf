package air

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/internal/live/realtime"
)

// session is one stream of a node, as the medium sees it.
type session struct {
	// station is nil until the stream is open, and again once it has ended.
	station             *station
	opened              bool
	antennas            int
	frequencyHz, gainDB float64
	answers             bool

	// request is unanswered while waiting. reply may be read after a receive from replied, until the next request.
	request, reply Message
	waiting        bool
	replied        chan struct{}

	// alarm belongs to the goroutine that waits for the reply.
	alarm realtime.Alarm
}

func newSession() *session { return &session{replied: make(chan struct{}, 1)} }

var errEvicted = errors.New("another process has joined the air under this node's name")

func (s *session) answer(header Header) {
	s.reply.Header = header
	s.waiting = false
	s.replied <- struct{}{}
}

func (s *session) refuse(err error) {
	s.reply.Text = err.Error()
	s.answer(Header{Kind: Refused})
}

// submit takes the session's request. The reply may come at once or during any later call of the medium.
func (m *Medium) submit(s *session) {
	m.update(func() {
		s.reply.Text, s.reply.Samples = "", s.reply.Samples[:0]
		s.waiting = true
		if err := m.accept(s); err != nil {
			s.refuse(err)
		}
	})
}

// await waits for the reply to a session's request, for about limit at most, and reports whether it has come.
func (m *Medium) await(ctx context.Context, s *session, limit time.Duration) (replied bool) {
	if m.config.RealTime {
		for began := time.Now(); len(s.replied) == 0; m.tick() {
			if time.Since(began) >= limit {
				return false
			}
			s.alarm.Sleep(m.untilDue(s, limit))
		}
	}
	if len(s.replied) > 0 {
		<-s.replied
		return true
	}
	select {
	case <-s.replied:
		return true
	case <-ctx.Done():
	case <-time.After(limit):
	}
	return false
}

// Bounds on what a request may ask for.
const (
	// maxTimeNs, about a year, keeps sample counts far from the end of int64 at any rate up to 1 GS/s.
	maxTimeNs = 1 << 55
	// These are the ranges of a radio block's frequency_hz and gain_db.
	maxFrequencyHz = 1e12
	maxGainDB      = 200
)

// accept checks a session's request, and answers it at once unless it is a read or a write.
func (m *Medium) accept(s *session) error {
	r, node := &s.request, s.station
	reads := r.Kind == Read && node != nil && s == node.listener
	writes := r.Kind == Write && node != nil && s == node.speaker
	switch {
	case !s.opened && (r.Kind == Listen || r.Kind == Speak):
		return m.open(s)
	case !s.opened:
		return errors.New("this air does not know the stream; if it was restarted, restart the node too")
	case node == nil:
		return errEvicted
	case r.Kind == Tune:
		return m.tune(s)
	case r.Flags&Timed != 0 && (r.TimeNs > maxTimeNs || r.TimeNs < -maxTimeNs):
		return fmt.Errorf("the time %d ns is beyond the air's clock, which begins at 0", r.TimeNs)
	case reads && (r.Count < 1 || r.Count > MaxRead):
		return fmt.Errorf("cannot read %d samples at once; ask for 1 to %d", r.Count, MaxRead)
	case writes && (len(r.Samples) == 0 || len(r.Samples)%s.antennas != 0 || len(r.Samples)/s.antennas > MaxWrite):
		return fmt.Errorf("cannot send %d samples from %d antennas; give each 1 to %d", len(r.Samples), s.antennas, MaxWrite)
	case !reads && !writes && r.Kind != Time:
		return fmt.Errorf("a message of kind %d has no place on this stream", r.Kind)
	}
	if !node.joined {
		m.join(node)
	}
	switch r.Kind {
	case Time:
		s.answer(Header{Kind: Done, TimeNs: m.nanoseconds(m.timeAt(node))})
	case Read:
		if r.Flags&Timed != 0 {
			node.heard = max(node.heard, m.samples(r.TimeNs))
		}
		node.asked = node.heard + int64(r.Count)
	}
	return nil
}

func (m *Medium) open(s *session) error {
	r := &s.request
	node := m.station(r.Text)
	switch {
	case node == nil:
		var names []string
		for _, known := range m.stations {
			names = append(names, known.Name)
		}
		return fmt.Errorf("the air has no node %q; use one of %s", r.Text, strings.Join(names, ", "))
	case r.RateHz != m.config.RateHz:
		return fmt.Errorf("the air runs at %g samples a second, not %g; give it and all radios one rate", m.config.RateHz, r.RateHz)
	case r.Antennas < 1 || r.Antennas > MaxAntennas:
		return fmt.Errorf("a radio on the air has 1 to %d antennas, not %d", MaxAntennas, r.Antennas)
	}
	if err := m.tune(s); err != nil {
		return err
	}
	place := &node.speaker
	if r.Kind == Listen {
		place = &node.listener
	}
	// A node opens all its streams before it uses one. So if it has joined or has this stream already, it has been
	// restarted, and its earlier process ended without leaving.
	if node.joined || *place != nil {
		m.evict(node)
	}
	*place = s
	s.station, s.opened = node, true
	s.antennas = int(r.Antennas)
	s.answers = r.Flags&Answers != 0
	m.confirm(s)
	return nil
}

func (m *Medium) tune(s *session) error {
	r := &s.request
	// Written so that NaN fails too.
	if !(r.FrequencyHz >= 0 && r.FrequencyHz <= maxFrequencyHz && math.Abs(r.GainDB) <= maxGainDB) {
		return fmt.Errorf("no radio has the frequency %g Hz and the gain %g dB", r.FrequencyHz, r.GainDB)
	}
	s.frequencyHz, s.gainDB = cmp.Or(r.FrequencyHz, m.config.CarrierHz), r.GainDB
	if s.opened {
		m.confirm(s)
	}
	return nil
}

// confirm tells a stream how it is tuned.
func (m *Medium) confirm(s *session) {
	reply := Header{Kind: Done, FrequencyHz: s.frequencyHz}
	if !m.config.RealTime {
		reply.Flags = Virtual
	}
	s.answer(reply)
}

// release ends a session, after which the medium no longer touches it.
func (m *Medium) release(s *session) {
	s.alarm.Close()
	m.update(func() {
		node := s.station
		s.station = nil
		if node == nil {
			return
		}
		if s == node.listener {
			node.listener = nil
		} else {
			node.speaker = nil
		}
		if node.listener == nil && node.speaker == nil {
			m.evict(node)
		}
	})
}

func (m *Medium) nanoseconds(samples int64) int64 {
	return tags.Span(float64(samples), m.config.RateHz)
}

func (m *Medium) samples(ns int64) int64 {
	return int64(math.Round(float64(ns) * m.config.RateHz / 1e9))
}
