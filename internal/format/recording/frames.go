package recording

import (
	"errors"
	"io"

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
	// startNs is the time of the recording's first sample, if hasStart.
	startNs  int64
	hasStart bool
	// capture and annotation index the next ones to be played.
	capture, annotation int
	// rateHz is the sample rate at the next sample. An annotation can change it.
	rateHz float64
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
	if errors.Is(err, io.EOF) && p.annotation < len(p.Annotations) {
		p.warn("%d annotations begin after its last sample, and are left out", len(p.Annotations)-p.annotation)
	}
	if err != nil {
		return nil, err
	}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: p.Channels, Length: length})
	flat.Deal(frame.Items, p.flat[:len(frame.Items)], p.Channels)
	frame.Tags = frame.Tags[:0]
	if first == 0 {
		p.beginPass()
	}
	for _, a := range p.arrived.Annotations {
		p.annotate(a, first)
	}
	for _, c := range p.arrived.Captures {
		p.beginCapture(c)
	}
	p.arrived.Captures, p.arrived.Annotations = p.arrived.Captures[:0], p.arrived.Annotations[:0]
	for ; p.capture < len(p.Captures) && p.Captures[p.capture].Start <= first; p.capture++ {
		p.beginCapture(p.Captures[p.capture])
	}
	frame.TimeNs, frame.HasTime = p.clock.At(first)
	if !frame.HasTime {
		frame.TimeNs = 0
	}
	for ; p.annotation < len(p.Annotations) && p.Annotations[p.annotation].Start < p.Position(); p.annotation++ {
		p.annotate(p.Annotations[p.annotation], first)
	}
	return frame, nil
}

func (p *Player) beginPass() {
	if p.rateHz != p.RateHz && p.RateHz > 0 {
		p.tag(0, tags.Rate, p.RateHz)
	}
	p.rateHz, p.clock.RateHz = p.RateHz, p.RateHz
	if p.played == 0 && p.Origin != nil {
		p.tag(0, tags.Origin, p.Origin)
	}
}

func (p *Player) annotate(a Annotation, first int64) {
	p.tag(int(a.Start-first), a.Key, a.Value)
	// At the first sample, such a tag is what the stream said when the user recorded it with another rate.
	if hz, ok := tags.Hertz(a.Value); ok && a.Key == tags.Rate && hz > 0 && a.Start > 0 {
		p.rateHz = hz
		p.clock.SetRate(a.Start, hz)
	}
}

func (p *Player) tag(position int, key string, value any) {
	p.frame.Tags = append(p.frame.Tags, graph.Tag{Position: position, Key: key, Value: value})
}

func (p *Player) beginCapture(c Capture) {
	if c.HasFrequency {
		p.tag(0, tags.Frequency, c.FrequencyHz)
	}
	// A capture inherits no time, and without a rate a second pass has none.
	p.clock = tags.Clock{RateHz: p.rateHz}
	if c.Start == 0 {
		p.startNs, p.hasStart = c.TimeNs, c.HasTime
	}
	if c.HasTime && (p.played == 0 || p.RateHz > 0) {
		p.clock.Set(c.Start, c.TimeNs+p.playedNs)
	}
}

// Again starts the next pass, whose time goes on from the end of this one.
func (p *Player) Again() error {
	if end, ok := p.clock.At(p.Position()); ok && p.hasStart {
		p.playedNs = end - p.startNs
	}
	p.played += p.Position()
	p.capture, p.annotation = 0, 0
	p.clock = tags.Clock{}
	return p.Rewind()
}
