package recording

import (
	"fmt"
	"log/slog"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// Scribe turns the stamps of frames into a recording's metadata. The zero value is ready for use.
type Scribe struct {
	clock   tags.Clock
	capture Capture
	// taggedHz is the value of the last rate tag, or 0.
	taggedHz    float64
	rateChanged bool
}

// Note adds to info what a frame's stamp says, given the index of its first sample. It returns how many
// tags and changes found no room.
func (s *Scribe) Note(info *Info, head *graph.Header, first int64) (unrecorded int64) {
	if info.RateHz == 0 {
		info.RateHz = tags.StartRateOf(head.Tags, 0)
	}
	if !s.rateChanged {
		s.clock.RateHz = info.RateHz
	}
	if head.HasTime && s.clock.Jumps(first, head.TimeNs) && !s.beginCapture(info, first) {
		unrecorded++
	}
	for _, tag := range head.Tags {
		if !s.noteTag(info, Annotation{first + int64(tag.Position), tag.Key, tag.Value}) {
			unrecorded++
		}
	}
	return unrecorded
}

func (s *Scribe) noteTag(info *Info, tag Annotation) (recorded bool) {
	at := max(tag.Start, s.capture.Start)
	hz, isHertz := tags.Hertz(tag.Value)
	ns, isTime := tags.Nanoseconds(tag.Value)
	fields, isMap := tag.Value.(map[string]any)
	switch {
	case tag.Key == tags.Rate && isHertz && hz > 0:
		return s.noteRate(info, tag, hz)
	case tag.Key == tags.Frequency && isHertz:
		if s.capture.HasFrequency && hz == s.capture.FrequencyHz {
			return true
		}
		s.capture.FrequencyHz, s.capture.HasFrequency = hz, true
		return s.beginCapture(info, at)
	case tag.Key == tags.Time && isTime:
		return !s.clock.Jumps(at, ns) || s.beginCapture(info, at)
	case tag.Key == tags.Origin && isMap && info.Format == SigMF && info.Origin == nil:
		info.Origin = fields
		return true
	}
	return info.Annotate(tag)
}

// noteRate keeps a change of rate as an annotation, since a recording has only one rate.
func (s *Scribe) noteRate(info *Info, tag Annotation, hz float64) (recorded bool) {
	before := s.taggedHz
	s.taggedHz = hz
	if before == 0 || before == hz {
		return hz == s.clock.RateHz || info.Annotate(tag)
	}
	if !s.rateChanged {
		slog.Warn(fmt.Sprintf("the sample rate changes from %g to %g Hz at sample %d, but a recording states only the first", before, hz, tag.Start))
	}
	s.rateChanged = true
	at := max(tag.Start, s.capture.Start)
	s.clock.SetRate(at, hz)
	// With a capture here, other programs get at least its time right.
	return s.beginCapture(info, at) && info.Annotate(tag)
}

func (s *Scribe) beginCapture(info *Info, start int64) bool {
	s.capture.Start = start
	s.capture.TimeNs, s.capture.HasTime = s.clock.At(start)
	return info.AddCapture(s.capture)
}
