package air

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/dsp/rows"
)

// Virtual time is a conservative discrete-event simulation: a listener gets samples only when no node can still add
// to them. Each transmitter promises a time before which it will begin no burst:
//
//   - A source sends its bursts in order. It promises the end of its last burst or, if a write is waiting, the
//     start of that.
//   - A node that answers (a relay) asks for more samples only when it has answered all that it got. So its next
//     burst is caused by the samples that it has asked for, and it promises their end plus guard. A burst that
//     begins earlier is dropped as late.
//
// Neither promise depends on how fast any process runs, so a seed gives the same samples on any machine.
//
// There is no deadlock. Every relay promises a time beyond the request of the listener that is furthest behind,
// so only a source can hold that listener up. Such a source is within the horizon, so its write is accepted.
//
// Times are in samples, unless their names say otherwise.
const (
	// reach is how long before its start a burst affects a receiver: the precursor of the fractional-delay filter,
	// and two samples for rounding between the clocks.
	reach = fading.Lead + 2
	// guard is the least time from the samples that a node has asked for to its answer. It is the simulation's
	// lookahead, and must exceed reach, or a relay would wait for its own promise.
	guard = 16
	// horizon is how far anyone may get ahead of the slowest listener, which bounds the memory.
	horizon = 1 << 15
	// farthestAnswer is how far ahead a relay may schedule a burst. It replaces the horizon for relays, whose writes
	// cannot be made to wait: they would stop reading, and time would stand still.
	farthestAnswer = 1 << 26
	// linger is the time that receivers get to finish after the last burst.
	linger = 1 << 14
	// longestEchoSeconds ends a run whose relays go on answering each other after the sources have left.
	longestEchoSeconds = 30
	// bufferSeconds is the size of a radio's buffers in real time: a reader that falls further behind overflows,
	// and a source that writes further ahead waits.
	bufferSeconds = 0.25
)

// clock returns the time on the air.
func (m *Medium) clock() float64 {
	if m.config.RealTime {
		return time.Since(m.began).Seconds() * m.config.RateHz
	}
	return m.now
}

// timeAt returns what a node's clock shows. In virtual time that is as far as the node itself has got.
func (m *Medium) timeAt(s *station) int64 {
	switch {
	case m.config.RealTime:
		return int64(math.Floor(s.sampleAt(m.clock())))
	case s.isSource():
		return s.sent
	}
	return s.asked
}

// earliest returns the first sample at which a node can still begin to transmit.
func (m *Medium) earliest(s *station) int64 {
	if s.isSource() && !m.config.RealTime {
		return s.sent
	}
	return max(s.sent, m.timeAt(s)+guard+m.config.LatencySamples)
}

// startOf returns the sample at which a node's waiting write is to begin.
func (m *Medium) startOf(s *station) int64 {
	if r := &s.speaker.request; r.Flags&Timed != 0 {
		return m.samples(r.TimeNs)
	}
	return m.earliest(s)
}

// promise returns the air's time before which the node will begin no burst.
func (m *Medium) promise(s *station) float64 {
	if s.isSource() && s.speaker.waiting {
		return s.airTime(max(s.sent, m.startOf(s)))
	}
	return s.airTime(m.earliest(s))
}

// advance answers the requests whose time has come, and reports whether there were any.
func (m *Medium) advance() (answered bool) {
	if slices.ContainsFunc(m.stations, func(s *station) bool { return s.awaited }) {
		return false
	}
	settled := m.updateNow()
	for _, s := range m.stations {
		if s.speaker != nil && s.speaker.waiting && m.write(s) {
			answered = true
		}
		if s.listener != nil && s.listener.waiting && s.airTime(s.asked)+reach <= settled && m.read(s) {
			answered = true
		}
	}
	return answered
}

// updateNow moves m.now on, and returns the time up to which no transmitter can change the signals any more.
func (m *Medium) updateNow() (settled float64) {
	slowest, promised := math.Inf(1), math.Inf(1)
	for _, s := range m.stations {
		if s.listens() {
			slowest = min(slowest, s.airTime(s.asked))
		}
		if s.joined && s.speaker != nil {
			promised = min(promised, m.promise(s))
		}
		s.forget(m.now - segment)
	}
	if m.config.RealTime {
		m.now = m.clock()
		return m.now
	}
	if reached := min(slowest, promised); !math.IsInf(reached, 1) {
		m.now = max(m.now, reached)
	}
	return min(promised, m.now+horizon)
}

func (m *Medium) buffer() float64 { return max(horizon, bufferSeconds*m.config.RateHz) }

// untilDue returns the real time until a session's request can be answered, but no more than limit.
func (m *Medium) untilDue(s *session, limit time.Duration) time.Duration {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if !s.waiting {
		return 0
	}
	node := s.station
	due := node.airTime(node.asked) + reach
	if s == node.speaker {
		due = node.airTime(m.startOf(node)) - m.buffer()
	}
	return time.Duration(math.Ceil(min((due-m.clock())/m.config.RateHz*1e9, float64(limit))))
}

// write serves a node's waiting write, unless it is too far ahead.
func (m *Medium) write(s *station) (answered bool) {
	stream := s.speaker
	start := m.startOf(s)
	reply := Header{Kind: Done}
	limit := float64(horizon)
	if m.config.RealTime {
		limit = m.buffer()
	}
	switch {
	case stream.request.Flags&Timed != 0 && start < m.earliest(s):
		reply.Flags = Late
	case stream.answers && start-m.timeAt(s) > farthestAnswer:
		stream.refuse(fmt.Errorf("a burst is due %d samples from now, but the air holds at most %d; shorten the turnaround", start-m.timeAt(s), farthestAnswer))
		return true
	case !stream.answers && s.airTime(start) > m.now+limit:
		return false
	default:
		if s.midBurst && start > s.sent {
			reply.Flags = Underflow
		}
		m.dropOverflowed(s)
		m.noteHeadStart(s, start)
		s.transmit(stream.request.Samples, start, &m.scratch)
		s.midBurst = stream.request.Flags&EndsBurst == 0
		m.lastBurst = max(m.lastBurst, s.airTime(s.sent))
		if s.drives() {
			m.lastSourceBurst = max(m.lastSourceBurst, s.airTime(s.sent))
		}
	}
	stream.answer(reply)
	return true
}

// dropOverflowed keeps a node's bursts from piling up for a listener in real time that has stopped reading.
func (m *Medium) dropOverflowed(s *station) {
	for _, p := range s.outgoing {
		if m.config.RealTime {
			p.forget(int64(p.to.sampleAt(m.now - m.buffer() - MaxRead)))
		}
	}
}

// read serves a node's waiting read, whose samples are settled.
func (m *Medium) read(s *station) (answered bool) {
	stream := s.listener
	count := s.asked - s.heard
	if m.isQuiet(s.airTime(s.heard)) {
		if m.config.EndWhenQuiet {
			stream.answer(Header{Kind: Ended})
			return true
		}
		// Virtual time stands still until there is something to hear.
		if !m.config.RealTime {
			return false
		}
	}
	// An overflow: the reader loses what it was too slow for, and goes on with the newest samples.
	if m.config.RealTime && m.now-s.airTime(s.asked) > m.buffer() {
		s.asked = int64(s.sampleAt(m.now - reach))
		s.heard = s.asked - count
	}
	if m.config.RealTime && stream.request.Flags&Backlog != 0 {
		ready := min(int64(s.sampleAt(m.now-reach))-s.heard, MaxRead)
		count *= max(1, ready/count)
		s.asked = s.heard + count
	}
	reply := Header{Kind: Done, Antennas: uint32(stream.antennas), Count: uint32(count), TimeNs: m.nanoseconds(s.heard)}
	s.receive(rows.Resize(&stream.reply.Samples, stream.antennas*int(count)), &m.scratch, &m.config.Settings)
	m.furthest = max(m.furthest, s.airTime(s.heard))
	stream.answer(reply)
	return true
}

// isQuiet reports whether, from a time on, nothing is to be heard unless another source joins.
func (m *Medium) isQuiet(at float64) bool {
	if slices.ContainsFunc(m.stations, (*station).drives) || m.config.RealTime && m.lastSourceBurst == 0 {
		return false
	}
	return at > min(m.lastBurst, m.lastSourceBurst+longestEchoSeconds*m.config.RateHz)+m.linger
}
