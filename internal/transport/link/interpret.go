package link

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/grwire"
)

// mismatch is the error for a well-formed message from a sender whose settings differ from the receiver's.
type mismatch string

func (m mismatch) Error() string { return string(m) }

// interpret returns neither a frame nor an error for a message that is not meant for this receiver.
func (r *Receiver) interpret(parts [][]byte) (graph.Frame, error) {
	topic := r.config.Topic
	hasKey := r.config.Pattern == PubSub && len(parts) > 1 && (topic != "" || r.config.Format == Msgpack || r.isKey(parts[0]))
	switch {
	case topic != "" && (!hasKey || string(parts[0]) != topic):
		// ZeroMQ matches prefixes, so relay1 would also get relay10.
		return nil, nil
	case hasKey && topic == "" && r.config.Format != Msgpack:
		return nil, mismatch(fmt.Sprintf("the sender puts a key before its items; set topic to %.60q", parts[0]))
	case hasKey:
		parts = parts[1:]
	}
	message, err := r.join(parts)
	switch {
	case err != nil:
		return nil, err
	case r.config.Format == PDU:
		return r.fromPDU(message)
	case !r.understood && grwire.IsMessage(message):
		// The link stays up, because a message sink that loses its listener hangs.
		return nil, errors.New("the sender is a GNU Radio message block; set format to pdu, or use a stream sink")
	case r.config.Format == Msgpack && len(parts) > 1 && !hasHeader(message):
		return nil, fmt.Errorf("the message has %d parts; for raw items, set format to gnuradio", len(parts))
	case r.config.Format == Msgpack:
		return r.fromEnvelope(message)
	}
	return r.fromRaw(message)
}

// isKey tells a key from the first part of a message's items. A key is short text.
func (r *Receiver) isKey(part []byte) bool {
	const longestKey = 255
	return !r.understood && len(part) <= longestKey && utf8.Valid(part) && !bytes.ContainsFunc(part, unicode.IsControl)
}

// join returns the parts of a message as one, since senders may cut it anywhere.
func (r *Receiver) join(parts [][]byte) ([]byte, error) {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	if size > maxMessageBytes {
		return nil, fmt.Errorf("the message has %d MiB, and the limit is %d", size>>20, maxMessageBytes>>20)
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	r.joined = r.joined[:0]
	for _, part := range parts {
		r.joined = append(r.joined, part...)
	}
	return r.joined, nil
}

func (r *Receiver) fromEnvelope(message []byte) (graph.Frame, error) {
	e, err := r.decoder.Decode(message)
	switch {
	case errors.Is(err, envelope.ErrForeign) && hasHeader(message):
		return nil, mismatch("the sender speaks GNU Radio's format with tags; set format to gnuradio and tags to true")
	case errors.Is(err, envelope.ErrForeign):
		return nil, fmt.Errorf("%w; for raw items, set format to gnuradio", err)
	case err != nil:
		return nil, err
	case e.Frame != nil && r.kind != "" && e.Frame.Kind() != r.kind:
		return nil, mismatch(fmt.Sprintf("the sender sends %s, not %s; set stream to %s, and feed a block that takes them",
			e.Frame.Kind(), r.kind, envelope.StreamOf(e.Frame.Kind())))
	}
	r.countGap(e)
	if e.Frame == nil {
		return nil, io.EOF
	}
	return e.Frame, nil
}

// countGap counts the frames that are missing before an envelope.
func (r *Receiver) countGap(e envelope.Envelope) {
	// maxSenders bounds the memory that senders take by restarting.
	const maxSenders = 1024
	expected, known := r.expected[e.Sender]
	if known {
		r.counts.lostFrames.Add(max(0, e.Sequence-expected))
	} else {
		r.counts.beforeJoining.Add(e.Sequence)
		if len(r.expected) > 0 {
			r.counts.restarts.Add(1)
		}
	}
	if len(r.expected) == maxSenders {
		clear(r.expected)
	}
	r.expected[e.Sender] = e.Sequence + 1
}

func hasHeader(message []byte) bool {
	_, err := new(grwire.Header).Parse(message)
	return err == nil
}

// isEnvelope looks for the first key before it decodes, because every raw message passes here.
func (r *Receiver) isEnvelope(message []byte) bool {
	// In msgpack, the key follows one byte that begins the map.
	const firstKey = "\xa8coopwave"
	if len(message) <= len(firstKey) || string(message[1:][:len(firstKey)]) != firstKey {
		return false
	}
	_, err := r.decoder.Decode(message)
	return err == nil
}

func (r *Receiver) fromRaw(message []byte) (_ graph.Frame, err error) {
	items := message
	switch {
	case len(message) == 0:
		return nil, nil
	case r.isEnvelope(message):
		return nil, mismatch("the sender speaks Coopwave's own format; set format to msgpack")
	case !r.config.Tags && hasHeader(message):
		return nil, mismatch("the sender passes tags; set tags to true")
	case r.config.Tags:
		items, err = r.raw.header.Parse(message)
		if errors.Is(err, grwire.ErrNoHeader) {
			return nil, fmt.Errorf("%w; set tags to false, or turn pass_tags on in the sender", err)
		}
		if err != nil {
			return nil, err
		}
	}
	first := r.raw.header.First
	if r.config.Tags {
		if err := r.itemSize.check(first, len(items), r.raw.itemBytes()); err != nil {
			return nil, err
		}
	}
	restarted := first < r.nextItem
	if restarted {
		r.raw.forgetTime()
	}
	if err := r.raw.fill(items); err != nil {
		return nil, err
	}
	if r.config.Tags {
		if restarted {
			r.counts.restarts.Add(1)
		} else if r.understood {
			// A wild index must not turn the count negative.
			const largestGap = 1 << 53
			r.counts.lostItems.Add(int64(min(first-r.nextItem, largestGap)))
		}
		r.nextItem = first + uint64(r.raw.frame.Head().Length)
	}
	return r.raw.frame, nil
}
