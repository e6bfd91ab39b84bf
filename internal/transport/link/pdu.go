package link

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/grwire"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// pduEncoder makes a PDU of one lane of a frame, with the antennas of a position side by side.
type pduEncoder struct {
	negate, unpacked bool

	message, bits, packed []uint8
	soft                  []float32
	samples               []complex64
	tags                  []graph.Tag
}

func (e *pduEncoder) encode(frame graph.Frame, lane int) ([]byte, error) {
	head := frame.Head()
	e.tags = append(e.tags[:0], head.Tags...)
	if head.HasTime && head.TimeNs >= 0 && !slices.ContainsFunc(e.tags, isStartTime) {
		e.tags = append(e.tags, graph.Tag{Key: tags.Time, Value: tags.TimeValue(head.TimeNs)})
	}
	pdu := grwire.PDU{Tags: e.tags}
	switch frame := frame.(type) {
	case *stream.Bits:
		bits := laneOf(&e.bits, &frame.Array, lane)
		if !e.unpacked && len(bits)%8 != 0 {
			return nil, fmt.Errorf("a packet of %d bits does not fill whole bytes; change its length, or set unpacked", len(bits))
		}
		if !e.unpacked {
			bits = pack(&e.packed, bits)
		}
		pdu.Items = bits
	case *stream.Soft:
		soft := laneOf(&e.soft, &frame.Array, lane)
		if e.negate {
			negated(soft, soft)
		}
		pdu.Items = soft
	case *stream.Samples:
		pdu.Items = laneOf(&e.samples, &frame.Array, lane)
	case *stream.Observation:
		pdu.Items = laneOf(&e.samples, &frame.Array, lane)
	default:
		return nil, fmt.Errorf("GNU Radio has no type for %s", frame.Kind())
	}
	e.message = pdu.Append(e.message[:0])
	return e.message, nil
}

func laneOf[T any](scratch *[]T, array *stream.Array[T], lane int) []T {
	items := rows.Resize(scratch, array.Length*array.Antennas)
	for i := range items {
		items[i] = array.Items[array.Index(i%array.Antennas, i/array.Antennas, lane)]
	}
	return items
}

func pack(scratch *[]uint8, bits []uint8) []uint8 {
	bytes := rows.Zeros(scratch, len(bits)/8)
	for i, bit := range bits {
		bytes[i/8] |= bit << (7 - i%8)
	}
	return bytes
}

func unpack(scratch *[]uint8, bytes []uint8) []uint8 {
	bits := rows.Resize(scratch, 8*len(bytes))
	for i := range bits {
		bits[i] = bytes[i/8] >> (7 - i%8) & 1
	}
	return bits
}

// mostPackedBytes unpack to the largest frame that a source may send.
const mostPackedBytes = 1 << 21

// fromPDU makes a frame of a PDU, with its dictionary as tags on the first item.
func (r *Receiver) fromPDU(message []byte) (graph.Frame, error) {
	pdu, err := grwire.ParsePDU(message)
	switch {
	case err == nil:
	case r.isEnvelope(message):
		return nil, mismatch("the sender speaks Coopwave's own format; set format to msgpack")
	case hasHeader(message):
		return nil, mismatch("the sender is a GNU Radio stream block with tags; set format to gnuradio and tags to true")
	default:
		return nil, fmt.Errorf("%w; for a stream block's items, set format to gnuradio", err)
	}
	name, data, err := r.itemsOf(pdu)
	if err != nil {
		return nil, err
	}
	if name != envelope.StreamOf(r.raw.frame.Kind()) {
		if r.kind != "" {
			return nil, mismatch(fmt.Sprintf("the sender's PDUs are not %s; set stream to %s, and feed a block that takes that", r.kind, name))
		}
		r.raw.frame = envelope.NewFrame(name)
	}
	r.raw.header.Tags = pdu.Tags
	if len(data) == 0 {
		// An empty PDU is a silent slot, which has no item to tag.
		r.raw.header.Tags = nil
	}
	// Packets need not follow each other without a gap, so only their own tags give them a time.
	r.raw.forgetTime()
	if err := r.raw.fill(data); err != nil {
		return nil, err
	}
	return r.raw.frame, nil
}

// itemsOf returns the stream that a PDU belongs to, and its items as a stream block would send them.
func (r *Receiver) itemsOf(pdu grwire.PDU) (name string, data []byte, err error) {
	switch items := pdu.Items.(type) {
	case []uint8:
		switch {
		case r.config.Unpacked && !envelope.AreBits(items):
			return "", nil, mismatch("a byte of a PDU is neither 0 nor 1; set unpacked to false")
		case r.config.Unpacked:
			return "bits", items, nil
		case len(items) > mostPackedBytes:
			return "", nil, fmt.Errorf("a PDU has %d bytes, and the limit is %d", len(items), mostPackedBytes)
		}
		return "bits", unpack(&r.pduItems, items), nil
	case []float32:
		return "soft", flat.Bytes(items), nil
	case []complex64:
		return "samples", flat.Bytes(items), nil
	}
	return "", nil, mismatch(fmt.Sprintf("the sender's PDUs hold %T; send bytes, floats or complex floats", pdu.Items))
}
