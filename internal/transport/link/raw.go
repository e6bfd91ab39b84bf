package link

import (
	"errors"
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

// rawEncoder cuts frames into GNU Radio's messages. An item is one position of all antennas.
type rawEncoder struct {
	// negate turns the sign of soft values.
	negate  bool
	header  grwire.Header
	clock   tags.Clock
	message []byte
	bits    []uint8
	soft    []float32
	samples []complex64

	// The frame that is loaded begins at the index first of the stream, and has count items.
	data        []byte
	tags        []graph.Tag
	first       int64
	count, sent int
}

func (e *rawEncoder) load(frame graph.Frame) error {
	head := frame.Head()
	switch frame := frame.(type) {
	case *stream.Bits:
		e.data = flat.Flatten(&e.bits, frame.Items, head.Shape)
	case *stream.Soft:
		soft := flat.Flatten(&e.soft, frame.Items, head.Shape)
		if e.negate {
			soft = negated(rows.Resize(&e.soft, len(soft)), soft)
		}
		e.data = flat.Bytes(soft)
	case *stream.Samples:
		e.data = flat.Bytes(flat.Flatten(&e.samples, frame.Items, head.Shape))
	case *stream.Observation:
		e.data = flat.Bytes(flat.Flatten(&e.samples, frame.Items, head.Shape))
	default:
		return fmt.Errorf("GNU Radio has no type for %s", frame.Kind())
	}
	e.first += int64(e.count)
	e.count = head.Length * head.Lanes
	e.sent = 0
	e.tags = append(e.tags[:0], head.Tags...)
	e.clock.SetRate(e.first, tags.StartRateOf(head.Tags, e.clock.RateHz))
	// GNU Radio wants a time tag only where the time does not follow from the count of items.
	timeJumps := e.count > 0 && head.HasTime && head.TimeNs >= 0 && e.clock.Jumps(e.first, head.TimeNs)
	if timeJumps && !slices.ContainsFunc(head.Tags, isStartTime) {
		e.tags = append(e.tags, graph.Tag{Key: tags.Time, Value: tags.TimeValue(head.TimeNs)})
	}
	for _, tag := range head.Tags {
		if tag.Position > 0 {
			e.clock.Follow(e.first+int64(tag.Position), tag)
		}
	}
	return nil
}

func isStartTime(tag graph.Tag) bool { return tag.Key == tags.Time && tag.Position == 0 }

// negated returns dst, which may be src.
func negated(dst, src []float32) []float32 {
	for i, x := range src {
		dst[i] = -x
	}
	return dst
}

func (e *rawEncoder) left() int { return e.count - e.sent }

// next returns a message of up to so many items.
func (e *rawEncoder) next(items int, withHeader bool) []byte {
	from := e.sent
	itemBytes := len(e.data) / e.count
	e.sent += min(items, e.left())
	data := e.data[from*itemBytes : e.sent*itemBytes]
	if !withHeader {
		return data
	}
	e.header.First = uint64(e.first) + uint64(from)
	e.header.Tags = e.header.Tags[:0]
	for _, tag := range e.tags {
		if from <= tag.Position && tag.Position < e.sent {
			tag.Position -= from
			e.header.Tags = append(e.header.Tags, tag)
		}
	}
	e.message = append(e.header.Append(e.message[:0]), data...)
	return e.message
}

// rawDecoder makes frames of GNU Radio's messages.
type rawDecoder struct {
	frame    graph.Frame
	antennas int
	negate   bool
	header   grwire.Header
	clock    tags.Clock
	slot     int64
	bits     []uint8
	soft     []float32
	samples  []complex64
}

func (d *rawDecoder) itemBytes() int {
	switch d.frame.(type) {
	case *stream.Bits:
		return d.antennas
	case *stream.Soft:
		return floatBytes * d.antennas
	}
	return complexBytes * d.antennas
}

// fill makes the frame of a message's items, with the tags of d.header.
func (d *rawDecoder) fill(data []byte) (err error) {
	switch frame := d.frame.(type) {
	case *stream.Bits:
		err = deinterleave(frame, &frame.Array, &d.bits, data, d.antennas)
		if err == nil && !envelope.AreBits(data) {
			err = errors.New("a byte is neither 0 nor 1; unpack the bits before the sink")
		}
	case *stream.Soft:
		err = deinterleave(frame, &frame.Array, &d.soft, data, d.antennas)
		if d.negate {
			negated(frame.Items, frame.Items)
		}
	case *stream.Samples:
		err = deinterleave(frame, &frame.Array, &d.samples, data, d.antennas)
	}
	if err != nil {
		return err
	}
	head := d.frame.Head()
	head.Stamp = graph.Stamp{Slot: d.slot, Tags: d.header.Tags}
	for _, tag := range head.Tags {
		if tag.Position >= head.Length {
			return fmt.Errorf("the tag %.40q lies past the last item; set stream and antennas to the sender's type and vector length", tag.Key)
		}
	}
	d.slot++
	d.stampTime(head)
	return nil
}

// stampTime gives the frame the time of its first item. A time further in counts from the next frame on.
func (d *rawDecoder) stampTime(head *graph.Header) {
	first := int64(d.header.First)
	d.clock.SetRate(first, tags.StartRateOf(head.Tags, d.clock.RateHz))
	if i := slices.IndexFunc(head.Tags, isStartTime); i >= 0 {
		d.clock.Follow(first, head.Tags[i])
	}
	head.TimeNs, head.HasTime = d.clock.At(first)
	for _, tag := range head.Tags {
		if tag.Position > 0 {
			d.clock.Follow(first+int64(tag.Position), tag)
		}
	}
	if !head.HasTime {
		head.TimeNs = 0
	}
}

// deinterleave sizes the frame to the data, and gives each antenna its items.
func deinterleave[T flat.Number](frame graph.Frame, array *stream.Array[T], scratch *[]T, data []byte, antennas int) error {
	itemBytes := len(flat.Bytes(rows.Resize(scratch, antennas)))
	if len(data)%itemBytes != 0 {
		return fmt.Errorf("%d bytes are not whole items of %d; set stream and antennas to the sender's type and vector length", len(data), itemBytes)
	}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: antennas, Length: len(data) / itemBytes})
	// After a header the items are not aligned, so they are copied as bytes.
	if antennas == 1 {
		copy(flat.Bytes(array.Items), data)
	} else {
		copy(flat.Bytes(rows.Resize(scratch, len(array.Items))), data)
		flat.Deal(array.Items, *scratch, antennas)
	}
	return nil
}

// forgetTime is for a sender that has restarted.
func (d *rawDecoder) forgetTime() { d.clock = tags.Clock{} }
