package file

import (
	"context"
	"errors"
	"io"

	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/recording"
)

func init() {
	graph.Register[Source]("file_source", "Plays a recording: SigMF, WAV, raw samples, a NumPy array, or a file of GNU Radio's file_meta_sink. Channels become antennas. The sample rate, centre frequency and annotations become tags. An .npz recording is played frame by frame as it was made, so the output then has the stream type of that recording. A damaged file is played up to the damage, and then the run fails.")
	graph.Explain[Source](`{"type": "file_source", "path": "capture.cf32", "rate_hz": 1e6}`)
}

// Source reads samples from a file or a pipe.
type Source struct {
	Out       graph.Out[*stream.Samples] `port:"out"`
	Path      string                     `param:"path" file:"read" doc:"The recording, or - for standard input."`
	Format    string                     `param:"format" default:"auto" choices:"auto,sigmf,wav,cf32,cfile,cs16,cs8,cu8,cf64,cs32,cu16,fc64,fc32,sc16,sc8,npy,npz,gnuradio_meta" doc:"The file format. auto chooses it by the file's name, or else by its first bytes."`
	Loop      bool                       `param:"loop" default:"false" doc:"Repeat the recording without end."`
	Channels  int                        `param:"channels" default:"1" min:"1" max:"1024" doc:"Interleaved channels of a raw file."`
	RateHz    float64                    `param:"rate_hz" default:"0" min:"0" max:"1e12" unit:"Hz" doc:"The sample rate for the tag rx_rate; 0 takes the file's, if it has one."`
	Recording string                     `param:"recording" default:"" doc:"The name of the recording to play, if a SigMF archive or collection holds several."`
	source.Framing

	ctx    context.Context
	player *recording.Player
	frames framePlayer
	damage error
}

// Uses implements [graph.External].
func (s *Source) Uses() string { return "the recording " + s.Path }

// Check implements [graph.Checker].
func (s *Source) Check() error {
	if s.Loop && s.Path == recording.Standard {
		return graph.BadParam("loop", "standard input cannot be read twice")
	}
	if _, err := recording.InputFormatOf(s.Path, s.Format); err != nil {
		return graph.BadParam("path", "%v", err)
	}
	return nil
}

// Start leaves a file of samples to Work, because opening a pipe waits for its writer.
func (s *Source) Start(env *graph.Env) error {
	s.ctx, s.player, s.damage = env.Context, nil, nil
	if s.playsFrames() {
		return s.frames.open(s.Path)
	}
	return nil
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	if s.frames.reader != nil {
		return s.playFrame()
	}
	if s.player == nil {
		reader, err := recording.Open(s.ctx, s.Path, recording.ReadOptions{Format: s.Format, Channels: s.Channels, Recording: s.Recording})
		if err != nil {
			return err
		}
		s.player = &recording.Player{Reader: reader}
		if s.RateHz > 0 {
			reader.RateHz = s.RateHz
		}
	}
	frame, err := s.player.Next(s.FrameItems)
	switch {
	case err == nil:
		out := s.Out.Next(nil, frame.Shape)
		out.CopyFrom(frame)
		out.TimeNs, out.HasTime = frame.TimeNs, frame.HasTime
		out.Tags = append(out.Tags, frame.Tags...)
		return nil
	case errors.Is(err, recording.ErrDamaged):
		s.damage = err
	case !errors.Is(err, io.EOF):
		return err
	case s.Loop && s.player.Position() > 0:
		return s.player.Again()
	}
	return graph.ErrDone
}

// Stop reports damage only now, so that the good samples have all arrived.
func (s *Source) Stop() error {
	if s.player != nil {
		s.player.Close()
	}
	if s.frames.reader != nil {
		s.frames.reader.Close()
		s.frames.reader = nil
	}
	return s.damage
}
