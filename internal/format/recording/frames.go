package recording

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// Player turns a recording into frames, with its channels as antennas and its metadata as tags and time.
type Player struct {
	*Reader
	frame stream.Samples
	flat  []complex64
	clock tags.Clock
	// played counts the samples of earlier passes, and playedNs is how long they lasted.
	played, playedNs int64
	// capture and annotation index the next ones to be played.
	capture, annotation int
}

// Next returns a frame of up to so many samples, which is valid until the next call; see [Reader.Read].
// Its slot is not set.
func (p *Player) Next(length int) (*stream.Samples, error) {
	// mostItems keeps a frame of many channels within 128 MiB.
	const mostItems = 1 << 24
	first := p.Position()
	frame := &p.frame
	length = min(length, max(1, mostItems/p.Channels))
	length, err := p.Read(rows.Resize(&p.flat, length*p.Channels))
	if err != nil {
		return nil, err
	}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: p.Channels, Length: length})
	flat.Deal(frame.Items, p.flat[:len(frame.Items)], p.Channels)
	frame.Tags = frame.Tags[:0]
	p.clock.RateHz = p.RateHz
	if first+p.played == 0 && p.RateHz > 0 {
		p.tag(0, tags.Rate, p.RateHz)
	}
	for ; p.capture < len(p.Captures) && p.Captures[p.capture].Start <= first; p.capture++ {
		p.beginCapture(p.Captures[p.capture])
	}
	frame.TimeNs, frame.HasTime = p.clock.At(first)
	if !frame.HasTime {
		frame.TimeNs = 0
	}
	for ; p.annotation < len(p.Annotations) && p.Annotations[p.annotation].Start < p.Position(); p.annotation++ {
		a := &p.Annotations[p.annotation]
		p.tag(int(a.Start-first), a.Key, a.Value)
	}
	return frame, nil
}

func (p *Player) tag(position int, key string, value any) {
	p.frame.Tags = append(p.frame.Tags, graph.Tag{Position: position, Key: key, Value: value})
}

func (p *Player) beginCapture(c Capture) {
	if c.HasFrequency {
		p.tag(0, tags.Frequency, c.FrequencyHz)
	}
	// A capture inherits no time, and without a rate a second pass has none.
	p.clock = tags.Clock{RateHz: p.RateHz}
	if c.HasTime && (p.played == 0 || p.RateHz > 0) {
		p.clock.Set(c.Start, c.TimeNs+p.playedNs)
	}
}

// Again starts the next pass, whose time goes on from the end of this one.
func (p *Player) Again() error {
	if end, ok := p.clock.At(p.Position()); ok && p.Captures[0].HasTime {
		p.playedNs = end - p.Captures[0].TimeNs
	}
	p.played += p.Position()
	p.capture, p.annotation = 0, 0
	p.clock = tags.Clock{}
	return p.Rewind()
}

// Scribe turns the stamps of frames into a recording's metadata. The zero value is ready for use.
type Scribe struct {
	clock   tags.Clock
	capture Capture
}

// Note adds to info what a frame's stamp says, given the index of its first sample. It returns how many
// tags and changes found no room.
func (s *Scribe) Note(info *Info, head *graph.Header, first int64) (unrecorded int64) {
	count := func(recorded bool) {
		if !recorded {
			unrecorded++
		}
	}
	if info.RateHz == 0 {
		info.RateHz = tags.RateOf(head.Tags, 0)
	}
	s.clock.RateHz = info.RateHz
	if head.HasTime && s.clock.Jumps(first, head.TimeNs) {
		count(s.beginCapture(info, first))
	}
	for _, tag := range head.Tags {
		at := max(first+int64(tag.Position), s.capture.Start)
		hz, isHertz := tags.Hertz(tag.Value)
		ns, isTime := tags.Nanoseconds(tag.Value)
		switch {
		case tag.Key == tags.Rate && isHertz && hz == info.RateHz:
			// The metadata has it already.
		case tag.Key == tags.Frequency && isHertz:
			if !s.capture.HasFrequency || hz != s.capture.FrequencyHz {
				s.capture.FrequencyHz, s.capture.HasFrequency = hz, true
				count(s.beginCapture(info, at))
			}
		case tag.Key == tags.Time && isTime:
			if s.clock.Jumps(at, ns) {
				count(s.beginCapture(info, at))
			}
		default:
			count(info.Annotate(Annotation{first + int64(tag.Position), tag.Key, tag.Value}))
		}
	}
	return unrecorded
}

func (s *Scribe) beginCapture(info *Info, start int64) bool {
	s.capture.Start = start
	s.capture.TimeNs, s.capture.HasTime = s.clock.At(start)
	return info.AddCapture(s.capture)
}
