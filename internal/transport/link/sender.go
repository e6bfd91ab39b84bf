package link

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

const (
	// endTimeout is how long the end of a stream waits for a listener if frames may be dropped.
	endTimeout = 250 * time.Millisecond
	// endTryTimeout bounds one try at sending the end.
	endTryTimeout = 50 * time.Millisecond
	// peerPollInterval is how often a lossless sender looks whether a listener has come.
	peerPollInterval = 5 * time.Millisecond
)

// Sender is the sending end of a link.
type Sender struct {
	config   Config
	lossless bool
	counts   *SenderCounts
	socket   *socket.Socket
	// parts is the topic or the address of a request, if there is one, and the message.
	parts [][]byte
	// requested is how many items the request that is still to be answered asks for.
	requested int

	id       uint64
	sequence int64
	encoder  envelope.Encoder
	raw      rawEncoder
	pdus     pduEncoder
}

// NewSender opens the socket and resets the counts. Unless it is lossless, the sender drops the frames
// that no listener is ready for.
func NewSender(config Config, lossless bool, counts *SenderCounts) (_ *Sender, err error) {
	reset(&counts.sent, &counts.dropped, &counts.unheard, &counts.refused, &counts.failed)
	s := &Sender{config: config, lossless: lossless, counts: counts, id: rand.Uint64(), parts: [][]byte{nil}}
	s.raw.negate = config.OnePositive
	s.pdus = pduEncoder{negate: config.OnePositive, unpacked: config.Unpacked}
	if config.Topic != "" {
		s.parts = [][]byte{[]byte(config.Topic), nil}
	}
	// Unlike a REP socket, a router drops no reply in silence.
	s.socket, err = config.open(map[string]socket.Kind{PubSub: socket.Publish, PushPull: socket.Push, ReqRep: socket.Router})
	return s, err
}

// Send sends a frame, or counts it as dropped or unheard.
func (s *Sender) Send(ctx context.Context, frame graph.Frame) error {
	send := s.sendEnvelope
	switch s.config.Format {
	case GNURadio:
		send = s.sendRaw
	case PDU:
		send = s.sendPDUs
	}
	sent, err := send(ctx, frame)
	s.sequence++
	switch {
	case sent:
		s.counts.sent.Add(1)
	case s.status().Peers > 0:
		s.counts.dropped.Add(1)
	default:
		s.counts.unheard.Add(1)
	}
	return err
}

func (s *Sender) sendEnvelope(ctx context.Context, frame graph.Frame) (sent bool, err error) {
	if room, err := s.demand(ctx); room == 0 {
		return false, err
	}
	message, err := s.encoder.Encode(envelope.Envelope{Sender: s.id, Sequence: s.sequence, Frame: frame})
	if err != nil {
		return false, err
	}
	return s.deliver(ctx, message)
}

func (s *Sender) sendRaw(ctx context.Context, frame graph.Frame) (sent bool, err error) {
	if err := s.raw.load(frame); err != nil {
		return false, err
	}
	for s.raw.left() > 0 {
		room, err := s.demand(ctx)
		if room == 0 {
			return false, err
		}
		if sent, err := s.deliver(ctx, s.raw.next(room, s.config.Tags)); !sent {
			return false, err
		}
	}
	return true, nil
}

// sendPDUs sends each lane's packet, unless it has failed a check.
func (s *Sender) sendPDUs(ctx context.Context, frame graph.Frame) (sent bool, err error) {
	head := frame.Head()
	for lane := 0; lane < head.Lanes && head.Size() > 0; lane++ {
		if bits, ok := frame.(*stream.Bits); ok && bits.IsDropped(lane) {
			s.counts.failed.Add(1)
			continue
		}
		message, err := s.pdus.encode(frame, lane)
		if err != nil {
			return false, err
		}
		if room, err := s.demand(ctx); room == 0 {
			return false, err
		}
		if sent, err := s.deliver(ctx, message); !sent {
			return false, err
		}
	}
	return true, nil
}

// demand returns how many items a listener will take. A lossless sender waits for one.
func (s *Sender) demand(ctx context.Context) (items int, err error) {
	for {
		switch s.config.Pattern {
		case PushPull:
			if status := s.status(); status.Peers > 0 && status.Joined > 0 {
				return math.MaxInt, nil
			}
			if s.lossless {
				time.Sleep(peerPollInterval)
			}
		case PubSub:
			wanted, err := s.socket.Wanted(s.config.Topic, s.lossless)
			if err != nil {
				return 0, err
			}
			if wanted {
				return math.MaxInt, nil
			}
		case ReqRep:
			if err := s.takeRequest(); err != nil || s.requested > 0 {
				return s.requested, err
			}
		}
		s.status()
		if !s.lossless || ctx.Err() != nil {
			return 0, ctx.Err()
		}
	}
}

func (s *Sender) takeRequest() error {
	if s.requested > 0 {
		return nil
	}
	request, err := s.socket.Poll(s.lossless)
	if errors.Is(err, socket.ErrTooManyParts) {
		return nil
	}
	if request == nil {
		return err
	}
	last := len(request) - 1
	s.requested = math.MaxInt
	// GNU Radio asks for a number of items in 32 bits. Any other request sets no limit.
	if len(request[last]) >= 4 {
		s.requested = max(1, int(binary.LittleEndian.Uint32(request[last])))
	}
	// The address is valid until the next Poll, which comes after the reply.
	s.parts = append(s.parts[:0], request...)
	return nil
}

// status also updates the count of refused peers, and warns of them once.
func (s *Sender) status() socket.Status {
	status := s.socket.Status()
	before := s.counts.refused.Swap(status.Refused)
	if before < refusalsBeforeHint && status.Refused >= refusalsBeforeHint {
		slog.Warn(refusalHint, "endpoint", s.config.Endpoint)
	}
	return status
}

func (s *Sender) deliver(ctx context.Context, message []byte) (sent bool, err error) {
	if len(message) > maxMessageBytes {
		return false, fmt.Errorf("a frame takes %d MiB, and a message holds %d; use shorter frames or fewer lanes", len(message)>>20, maxMessageBytes>>20)
	}
	for {
		s.parts[len(s.parts)-1] = message
		if s.lossless {
			err = s.socket.Send(ctx, s.parts...)
			sent = err == nil
		} else {
			sent, err = s.socket.Offer(s.parts...)
		}
		gone := errors.Is(err, socket.ErrNoPeer)
		if sent || gone {
			s.requested = 0
		}
		if !gone {
			return sent, err
		}
		if room, err := s.demand(ctx); room == 0 {
			return false, err
		}
	}
}

// End marks the end of the stream, and closes the socket once the listeners have all of it.
func (s *Sender) End(ctx context.Context) error {
	if s.lossless {
		return s.end(ctx)
	}
	if s.status().Peers > 0 {
		ctx, cancel := context.WithTimeout(ctx, endTimeout)
		defer cancel()
		s.lossless = true
		err := s.end(ctx)
		if ctx.Err() == nil {
			return err
		}
	}
	return nil
}

func (s *Sender) end(ctx context.Context) error {
	if s.config.Format != Msgpack {
		// GNU Radio has no message for the end.
		return s.socket.Drain(ctx)
	}
	// A listener that has had what it wanted and left is not waited for, so each try is short.
	// An empty stream waits for its first listener.
	for s.sequence == 0 || s.status().Peers > 0 {
		try, cancel := context.WithTimeout(ctx, endTryTimeout)
		sent, err := s.sendEnvelope(try, nil)
		cancel()
		if sent {
			break
		}
		if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
	return s.socket.Drain(ctx)
}

// Close closes the socket at once.
func (s *Sender) Close() {
	s.status()
	s.socket.Close()
}
