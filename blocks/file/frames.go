package file

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/recording"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// framePlayer plays an .npz recording, which holds whole frames of any stream type. Its output takes the place of the source's.
type framePlayer struct {
	Out graph.Out[graph.Frame] `port:"out"`

	reader *recording.FrameReader
	// played counts the frames of this pass. Slots and times go on from pass to pass.
	played      int
	first, last graph.Stamp
	slots, ns   int64
}

func (s *Source) playsFrames() bool { return recording.HoldsFrames(s.Path, s.Format) }

// Extension implements [graph.Extender].
func (s *Source) Extension() any {
	if s.playsFrames() {
		return &s.frames
	}
	return nil
}

// DefaultStream implements [graph.Defaulter].
func (s *Source) DefaultStream() graph.Frame {
	if s.playsFrames() {
		// What is wrong with the file is said when it is played.
		if reader, err := recording.OpenFrames(s.Path); err == nil {
			reader.Close()
			return envelope.NewFrame(reader.Stream)
		}
	}
	return &stream.Samples{}
}

func (p *framePlayer) open(path string) error {
	reader, err := recording.OpenFrames(path)
	if err != nil {
		return err
	}
	held, wanted := envelope.NewFrame(reader.Stream).Kind(), p.Out.Kind()
	givesItsSamples := reader.Stream == "observations" && envelope.StreamOf(wanted) == "samples"
	if held != wanted && !givesItsSamples && reader.Frames > 0 {
		reader.Close()
		return fmt.Errorf("%s holds %s, but the blocks that it feeds take %s", path, held, wanted)
	}
	p.reader = reader
	p.played, p.slots, p.ns = 0, 0, 0
	return nil
}

func (s *Source) playFrame() error {
	p := &s.frames
	frame, err := p.reader.Next()
	switch {
	case err == nil:
		p.send(frame, s.RateHz)
		return nil
	case errors.Is(err, recording.ErrDamaged):
		s.damage = err
	case !errors.Is(err, io.EOF):
		return err
	case s.Loop && p.played > 0:
		return p.again()
	}
	return graph.ErrDone
}

func (p *framePlayer) send(frame graph.Frame, rateHz float64) {
	head := frame.Head()
	out := p.Out.Next(frame, head.Shape)
	if samples, ok := out.(*stream.Samples); ok && frame.Kind() != out.Kind() {
		copy(samples.Items, frame.(*stream.Observation).Items)
	} else {
		out.CopyFrom(frame)
	}
	if p.played == 0 {
		p.first = head.Stamp
	}
	p.last = head.Stamp
	stamp := &out.Head().Stamp
	stamp.Slot += p.slots
	if stamp.HasTime {
		stamp.TimeNs += p.ns
	}
	if rateHz > 0 {
		stamp.Tags = slices.DeleteFunc(stamp.Tags, func(tag graph.Tag) bool { return tag.Key == tags.Rate })
		stamp.Tags = append(stamp.Tags, graph.Tag{Key: tags.Rate, Value: rateHz})
	}
	p.played++
}

// again begins the next pass one mean interval between frames after the last.
func (p *framePlayer) again() error {
	p.slots += p.last.Slot - p.first.Slot + 1
	if p.first.HasTime && p.last.HasTime && p.played > 1 {
		span := p.last.TimeNs - p.first.TimeNs
		p.ns += span + span/int64(p.played-1)
	}
	p.played = 0
	return p.reader.Rewind()
}
