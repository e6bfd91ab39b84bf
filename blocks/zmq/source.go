package zmq

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/transport/link"
)

func init() {
	graph.Register[Source]("zmq_source", "Receives any stream from another process over ZeroMQ. It counts what was lost in transit. Malformed messages are skipped and counted.")
	graph.Explain[Source](`{"type": "zmq_source", "endpoint": "tcp://127.0.0.1:5555", "pattern": "pushpull"}`)
}

// Source is the receiving end of a link.
type Source struct {
	Out graph.Out[graph.Frame] `port:"out"`
	Link
	Bind     bool   `param:"bind" default:"false" doc:"Bind the endpoint; if false, connect to it."`
	Stream   string `param:"stream" default:"auto" choices:"auto,bits,soft,samples,observations" doc:"The stream type; soft means LLRs. auto is the type that the connected blocks take, or samples if they accept every type."`
	Antennas int    `param:"antennas" default:"1" min:"1" max:"1024" doc:"For the format gnuradio: the vector length of the items."`
	KeepOpen bool   `param:"keep_open" default:"false" doc:"When a sender ends its stream, wait for another sender. GNU Radio never marks the end of a stream."`

	receiver *link.Receiver
	counts   link.ReceiverCounts
	ctx      context.Context
}

// DefaultStream implements [graph.Defaulter].
func (s *Source) DefaultStream() graph.Frame {
	return cmp.Or[graph.Frame](envelope.NewFrame(s.Stream), &stream.Samples{})
}

// Check implements [graph.Checker].
func (s *Source) Check() error {
	kind := s.Out.Kind()
	switch {
	case kind == "":
		// The graph has a mistake of its own to report.
	case envelope.StreamOf(kind) == "":
		return graph.BadParam("stream", "the connected blocks take %s, which have no wire format", kind)
	case s.Stream != "auto" && s.Stream != envelope.StreamOf(kind):
		return graph.BadParam("stream", "is %s, but the connected blocks take %s", s.Stream, kind)
	case s.Format != link.Msgpack && envelope.StreamOf(kind) == "observations":
		return graph.BadParam("format", "GNU Radio sends no observations; put samples_to_observation after this block")
	}
	return s.config(s.Bind).Check()
}

// Start opens the socket.
func (s *Source) Start(env *graph.Env) (err error) {
	s.ctx = env.Context
	want := link.Want{Stream: envelope.StreamOf(s.Out.Kind()), Antennas: s.Antennas}
	s.receiver, err = link.NewReceiver(*s.config(s.Bind), want, &s.counts)
	return err
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	frame, err := s.receiver.Receive(s.ctx)
	switch {
	case err == nil:
		s.Out.Next(frame, frame.Head().Shape).CopyFrom(frame)
	case !errors.Is(err, io.EOF):
		return err
	case !s.KeepOpen:
		return graph.ErrDone
	}
	return nil
}

// Stop closes the socket.
func (s *Source) Stop() error { return s.receiver.Close() }

// Counts implements [graph.Reporter].
func (s *Source) Counts() []graph.Count { return s.counts.List() }
