package file

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/recording"
)

func init() {
	graph.Register[Sink]("file_sink", "Records any stream as SigMF, WAV, raw samples or NumPy arrays. An .npz file keeps whole frames, with their gains, noise and reports. In the other formats antennas become channels, and the lanes of a frame are written one after another. Bits and LLRs are stored as real numbers. For an observation, only the received samples are stored. SigMF also keeps time and tags.")
	graph.Explain[Sink](`{"type": "file_sink", "path": "capture.sigmf-meta", "rate_hz": 1e6}`)
}

// Sink writes samples to a file or a pipe.
type Sink struct {
	In       graph.In[graph.Frame] `port:"in"`
	Path     string                `param:"path" file:"write" doc:"The file to write, or - for standard output. An existing file is replaced when the first samples arrive."`
	Format   string                `param:"format" default:"auto" choices:"auto,sigmf,npz,wav,cf32,cfile,cs16,cs8,cu8,cf64,cs32,cu16,fc64,fc32,sc16,sc8" doc:"The file format. auto chooses it by the file's extension."`
	Datatype string                `param:"datatype" default:"auto" doc:"For SigMF and WAV: a SigMF datatype such as ci16_le. auto is 32-bit floats."`
	RateHz   float64               `param:"rate_hz" default:"0" min:"0" max:"1e12" unit:"Hz" doc:"The sample rate to record; 0 takes it from the tag rx_rate."`

	ctx       context.Context
	writer    *recording.Writer
	frames    *recording.FrameWriter
	scribe    recording.Scribe
	flattener flat.Flattener

	written, clipped, lostQ, unrecorded atomic.Int64
}

// Uses implements [graph.External].
func (s *Sink) Uses() string { return "the recording " + s.Path }

// Check implements [graph.Checker].
func (s *Sink) Check() error {
	if !recording.HoldsFrames(s.Path, s.Format) {
		_, err := s.info(1, false)
		return err
	}
	if _, err := recording.FormatOf(s.Path, s.Format); err != nil {
		return graph.BadParam("path", "%v", err)
	}
	if s.Datatype != recording.Auto || s.RateHz > 0 {
		return graph.BadParam("path", "an .npz file keeps frames and their tags as they are; leave out datatype and rate_hz, or write SigMF")
	}
	return nil
}

func (s *Sink) info(channels int, isReal bool) (info recording.Info, err error) {
	info = recording.Info{Channels: channels, RateHz: s.RateHz}
	if info.Format, err = recording.FormatOf(s.Path, s.Format); err != nil {
		return info, graph.BadParam("path", "%v", err)
	}
	if info.Datatype, err = recording.DatatypeFor(info.Format, s.Datatype, isReal); err != nil {
		return info, graph.BadParam("datatype", "%v", err)
	}
	return info, nil
}

// Start leaves an old recording alone, in case the run fails before there is a new one.
func (s *Sink) Start(env *graph.Env) error {
	s.ctx = env.Context
	s.writer, s.frames = nil, nil
	s.scribe = recording.Scribe{}
	s.written.Store(0)
	s.clipped.Store(0)
	s.lostQ.Store(0)
	s.unrecorded.Store(0)
	return recording.CheckPath(s.Path, s.Format, true)
}

// Work implements [graph.Block].
func (s *Sink) Work() error {
	head := s.In.Frame().Head()
	if s.writesFrames() {
		s.written.Add(int64(head.Length * head.Lanes))
		return s.frames.Write(s.In.Frame())
	}
	samples, isReal, err := s.flattener.Complex(s.In.Frame())
	switch {
	case err != nil || len(samples) == 0:
		return err
	case s.writer == nil:
		if err := s.create(head, isReal); err != nil {
			return err
		}
	case head.Antennas != s.writer.Channels:
		return fmt.Errorf("slot %d has %d antennas, but %s began with %d; a recording cannot change its channels", head.Slot, head.Antennas, s.Path, s.writer.Channels)
	default:
		s.unrecorded.Add(s.scribe.Note(&s.writer.Info, head, s.writer.Position))
	}
	err = s.writer.Write(samples)
	s.written.Store(s.writer.Position)
	s.clipped.Store(s.writer.Clipped)
	s.lostQ.Store(s.writer.LostQ)
	return err
}

// writesFrames reports whether the recording is an .npz file, and begins it if need be.
func (s *Sink) writesFrames() bool {
	if s.frames == nil && s.writer == nil && recording.HoldsFrames(s.Path, s.Format) {
		s.frames = recording.NewFrameWriter(s.Path)
	}
	return s.frames != nil
}

func (s *Sink) create(first *graph.Header, isReal bool) error {
	info, err := s.info(first.Antennas, isReal)
	if err != nil {
		return err
	}
	s.unrecorded.Add(s.scribe.Note(&info, first, 0))
	s.writer, err = recording.Create(s.ctx, s.Path, info)
	return err
}

// Flush makes an empty recording of an empty stream.
func (s *Sink) Flush() error {
	if s.writer != nil || s.writesFrames() {
		return nil
	}
	return s.create(&graph.Header{Shape: graph.Shape{Antennas: 1}}, false)
}

// Stop completes the recording, however the run ended.
func (s *Sink) Stop() error {
	switch {
	case s.frames != nil:
		return s.frames.Close()
	case s.writer != nil:
		return s.writer.Close()
	}
	return nil
}

// Counts implements [graph.Reporter].
func (s *Sink) Counts() []graph.Count {
	return []graph.Count{
		{Name: "written_samples", Value: s.written.Load()},
		{Name: "clipped_values", Value: s.clipped.Load()},
		{Name: "unrecorded_tags", Value: s.unrecorded.Load()},
		{Name: "unrecorded_q_values", Value: s.lostQ.Load()},
	}
}
