package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/live/datagram"
	"github.com/coopwave/coopwave/internal/live/transfer"
)

func init() {
	graph.Register[Sink]("traffic_sink", "Hands the datagrams of a traffic_source to the host, each whole or not at all. It ends with a stream, and fails if any of that is missing. It counts what arrives and what is lost, and measures the delay from the source's queue by the hosts' clocks.")
	graph.Explain[Sink](`{"type": "traffic_sink", "to": "udp:6000", "packet_bits": 4224}`)
}

// Sink is the far end of a [Source].
type Sink struct {
	In   graph.In[*stream.Bits] `port:"in" doc:"The demodulated or decoded bits. Padding past the end of a packet is ignored."`
	To   string                 `param:"to" default:"" doc:"tun:NAME, udp:PORT, udp:HOST:PORT, or - for standard output. Without this or a path, the block ends at once."`
	Path string                 `param:"path" default:"" file:"write" doc:"A file to write in place of to. A stream is written only if it is whole."`
	live.Schedule

	stopping <-chan struct{}
	packet   []byte
	unpacker *datagram.Unpacker
	pieces   *transfer.StreamReceiver
	// out is port, draft or standard output.
	out   io.Writer
	port  io.WriteCloser
	draft *safefile.Draft
	// flushed says that the input ended in good order, so that no other failure explains what is missing.
	flushed bool

	received, receivedBytes, lost, refused, repaired, missing, delaysUs atomic.Int64
}

// Check implements [graph.Checker].
func (s *Sink) Check() error { return checkEnd("to", s.To, s.Path, s.PacketBits) }

// Uses implements [graph.External].
func (s *Sink) Uses() string { return "traffic to " + cmp.Or(s.To, s.Path, "the host") }

// Start opens the output.
func (s *Sink) Start(env *graph.Env) (err error) {
	s.stopping, s.flushed = env.Stopping, false
	s.packet = make([]byte, s.PacketBits/8)
	s.unpacker = datagram.NewUnpacker(len(s.packet))
	s.pieces = transfer.NewStreamReceiver(writerFunc(s.write))
	s.out, s.port, s.draft = nil, nil, nil
	for _, count := range []*atomic.Int64{&s.received, &s.receivedBytes, &s.lost, &s.refused, &s.repaired, &s.missing, &s.delaysUs} {
		count.Store(0)
	}
	switch {
	case s.Path != "":
		s.draft, err = safefile.Create(s.Path)
		s.out = s.draft
	case s.To == datagram.Standard:
		s.out = os.Stdout
	case s.To != "":
		address, _ := datagram.Parse(s.To)
		s.port, err = address.Dial()
		s.out = s.port
	}
	return err
}

// Work implements [graph.Block].
func (s *Sink) Work() error {
	in := s.In.Frame()
	switch {
	case s.out == nil:
		return graph.ErrDone
	case in.Size() == 0 || in.IsDropped(0) || isIdleSlot(&s.Schedule, in.Slot):
		return nil
	case in.Size() != in.Length || in.Length < s.PacketBits:
		return fmt.Errorf("got %s, but wants one lane of %d bits; use the source's packet_bits", in.Describe(), s.PacketBits)
	}
	rows.PackLabels(s.packet, in.Items[:8*len(s.packet)], 1, 8)
	err := s.unpacker.Unpack(s.packet, s.deliver)
	s.lost.Store(s.unpacker.Lost)
	s.repaired.Store(s.pieces.Repaired)
	s.missing.Store(s.pieces.Missing)
	if err == nil && s.pieces.Ended() {
		return graph.ErrDone
	}
	return err
}

func (s *Sink) deliver(d datagram.Datagram) error {
	s.delaysUs.Add(time.Since(d.Queued).Microseconds())
	s.received.Add(1)
	if d.Piece {
		return s.pieces.Add(d.Data)
	}
	_, err := s.write(d.Data)
	return err
}

// write only counts what a network refuses, as while an interface is down or nobody listens on a port.
func (s *Sink) write(data []byte) (int, error) {
	n, err := s.out.Write(data)
	s.receivedBytes.Add(int64(max(n, 0)))
	if err != nil && s.port != nil {
		s.refused.Add(1)
		return len(data), nil
	}
	return n, err
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(data []byte) (int, error) { return f(data) }

// Flush implements [graph.Flusher].
func (s *Sink) Flush() error {
	s.flushed = true
	return s.pieces.Flush()
}

// Stop closes the output, and reports a stream that has not arrived whole.
func (s *Sink) Stop() (err error) {
	if s.flushed {
		err = s.checkWhole()
	}
	switch {
	case s.port != nil:
		return errors.Join(err, s.port.Close())
	case s.draft == nil:
		return err
	case s.flushed && err == nil:
		return s.draft.Commit()
	}
	s.draft.Discard()
	if err != nil {
		return fmt.Errorf("%s was not written: %w", s.Path, err)
	}
	return nil
}

func (s *Sink) checkWhole() error {
	// The user may cut a live stream short, but that leaves no file.
	mayBeShort := false
	select {
	case <-s.stopping:
		mayBeShort = s.draft == nil
	default:
	}
	const cure = "raise the SNR, the redundancy or the repeats"
	switch {
	case s.pieces.Missing > 0:
		return fmt.Errorf("%d pieces of the stream are missing; %s", s.pieces.Missing, cure)
	case s.pieces.Ended() || mayBeShort || s.out == nil:
		return nil
	case s.pieces.Begun():
		return fmt.Errorf("the end of the stream is missing; let the transfer finish, or %s", cure)
	case s.received.Load() == 0 && s.port == nil:
		return errors.New("nothing has arrived whole; see that the sender sends traffic and not a file, or raise the SNR")
	}
	return nil
}

// Counts implements [graph.Reporter].
func (s *Sink) Counts() []graph.Count {
	received := s.received.Load()
	counts := []graph.Count{
		{Name: "received_datagrams", Value: received},
		{Name: "received_bytes", Value: s.receivedBytes.Load()},
		{Name: "lost_datagrams", Value: s.lost.Load()},
		{Name: "refused_datagrams", Value: s.refused.Load()},
		{Name: "repaired_pieces", Value: s.repaired.Load()},
		{Name: "missing_pieces", Value: s.missing.Load()},
	}
	if received > 0 {
		counts = append(counts, graph.Count{Name: "mean_delay_us", Value: s.delaysUs.Load() / received, Level: true})
	}
	return counts
}
