package link

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

// Want is what a receiver expects.
type Want struct {
	// Stream is one of [envelope.Streams]. If it is empty, msgpack and PDUs bring any, and GNU Radio's streams samples.
	Stream string
	// Antennas is the vector length of GNU Radio's items.
	Antennas int
}

// Receiver is the receiving end of a link.
type Receiver struct {
	config Config
	// kind is that of the frames wanted, or empty.
	kind   string
	counts *ReceiverCounts
	socket *socket.Socket
	// asked is the connection on which a request is open, counted from 1, or else 0.
	asked   int64
	request [][]byte

	decoder  envelope.Decoder
	raw      rawDecoder
	itemSize itemSizeCheck
	// joined holds a message that came in parts, and pduItems the items of a PDU.
	joined, pduItems []byte
	// expected holds the next sequence number of each sender, and nextItem GNU Radio's next index.
	expected map[uint64]int64
	nextItem uint64
	// understood says that a message has come with the right settings.
	understood bool
	firstSkip  error
	opened     time.Time
	hinted     bool
}

// requestItems is the most that one request asks of GNU Radio.
const requestItems = 1 << 16

// NewReceiver opens the socket and resets the counts.
func NewReceiver(config Config, want Want, counts *ReceiverCounts) (_ *Receiver, err error) {
	reset(&counts.received, &counts.lostFrames, &counts.lostItems, &counts.beforeJoining, &counts.skipped, &counts.restarts, &counts.refused)
	r := &Receiver{config: config, counts: counts, expected: map[uint64]int64{}, opened: time.Now()}
	asked := uint32(requestItems)
	if config.Format == PDU {
		// GNU Radio's message sink fails on any other request.
		asked = 1
	}
	r.request = [][]byte{nil, binary.LittleEndian.AppendUint32(nil, asked)}
	r.raw = rawDecoder{frame: envelope.NewFrame(cmp.Or(want.Stream, "samples")), antennas: max(1, want.Antennas), negate: config.OnePositive}
	if want.Stream != "" {
		r.kind = r.raw.frame.Kind()
	}
	if config.Format != Msgpack && want.Stream == "observations" {
		return nil, errors.New("GNU Radio sends no observations; receive samples")
	}
	// Unlike a REQ socket, a dealer can ask again when the other end has restarted.
	r.socket, err = config.open(map[string]socket.Kind{PubSub: socket.Subscribe, PushPull: socket.Pull, ReqRep: socket.Dealer})
	return r, err
}

// Receive returns the next frame, which is valid until the next call, or [io.EOF] when a sender ends its
// stream. It skips and counts bad messages, but fails if the first one shows that a setting is wrong.
func (r *Receiver) Receive(ctx context.Context) (graph.Frame, error) {
	for ctx.Err() == nil {
		parts, err := r.poll()
		if err != nil && !errors.Is(err, socket.ErrTooManyParts) {
			return nil, err
		}
		var frame graph.Frame
		if parts != nil {
			frame, err = r.interpret(parts)
		}
		switch {
		case errors.Is(err, io.EOF):
			r.understood = true
			return nil, err
		case errors.Is(err, errItemSize), err != nil && !r.understood && errors.As(err, new(mismatch)):
			return nil, fmt.Errorf("%s: %w", r.config.Endpoint, err)
		case err != nil:
			r.skip(err)
		case frame != nil:
			r.understood = true
			r.counts.received.Add(1)
			return frame, nil
		case parts == nil:
			r.explainSilence()
		}
	}
	return nil, ctx.Err()
}

func (r *Receiver) poll() ([][]byte, error) {
	if r.config.Pattern != ReqRep {
		return r.socket.Poll(true)
	}
	if status := r.socket.Status(); status.Peers > 0 && r.asked != status.Joined {
		sent, err := r.socket.Offer(r.request...)
		if err != nil {
			return nil, err
		}
		if sent {
			r.asked = status.Joined
		}
	}
	parts, err := r.socket.Poll(true)
	if parts != nil || err != nil {
		r.asked = 0
	}
	// A reply begins with an empty delimiter.
	if len(parts) > 1 && len(parts[0]) == 0 {
		parts = parts[1:]
	}
	return parts, err
}

func (r *Receiver) skip(reason error) {
	if r.counts.skipped.Add(1) == 1 {
		r.firstSkip = reason
		slog.Warn("skipping a message: "+reason.Error(), "endpoint", r.config.Endpoint)
	}
}

// explainSilence warns, once, of wrong settings that keep every message away.
func (r *Receiver) explainSilence() {
	const silenceBeforeHint = 3 * time.Second
	status := r.socket.Status()
	r.counts.refused.Store(status.Refused)
	switch {
	case r.hinted || r.understood || r.firstSkip != nil:
	case status.Refused >= refusalsBeforeHint:
		r.hinted = true
		slog.Warn(refusalHint, "endpoint", r.config.Endpoint)
	case status.Peers > 0 && r.config.Topic != "" && time.Since(r.opened) > silenceBeforeHint:
		r.hinted = true
		slog.Warn("the sender is there, but nothing comes; set topic to the sender's topic or key", "endpoint", r.config.Endpoint)
	}
}

// Close closes the socket. It fails if messages came, but none could be used.
func (r *Receiver) Close() error {
	r.counts.refused.Store(r.socket.Status().Refused)
	r.socket.Close()
	if doubt := r.itemSize.doubt(r.raw.itemBytes()); doubt != "" {
		slog.Warn(doubt, "endpoint", r.config.Endpoint)
	}
	if r.firstSkip != nil && !r.understood {
		return fmt.Errorf("%s: all %d messages were skipped, the first because %w", r.config.Endpoint, r.counts.skipped.Load(), r.firstSkip)
	}
	return nil
}
