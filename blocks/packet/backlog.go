package packet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// backlog is the part of a stream that has been neither sent nor skipped. Positions count from the stream's start.
type backlog struct {
	// shape has the stream's lanes and antennas.
	shape      graph.Shape
	start, end int64
	// Each antenna has a queue. Only those of the stream's type are used.
	bits    []queue[uint8]
	soft    []queue[float32]
	samples []queue[complex64]

	// tags are in order of position, and spans describe the frames that the items came in.
	tags  queue[placedTag]
	spans queue[span]
	// receptions has an item for each span and lane.
	receptions queue[reception]

	// clock has followed the tags before start.
	clock tags.Clock
	// inherited are the last tags of rate and frequency on items that were skipped. They hold for the next packet.
	inherited []graph.Tag
}

type placedTag struct {
	at  int64
	tag graph.Tag
}

type span struct {
	start, end int64
	timeNs     int64
	hasTime    bool
}

// reception is what a frame says of one lane. An SNR that is unknown is NaN.
type reception struct {
	snr     float32
	dropped bool
}

// queue is a slice whose start is used up bit by bit.
type queue[T any] struct {
	storage []T
	used    int
}

func (q *queue[T]) items() []T { return q.storage[q.used:] }
func (q *queue[T]) pop(n int)  { q.used += n }

func (q *queue[T]) push(items ...T) {
	// Items move up only once half are used, which keeps the time linear.
	if 2*q.used >= len(q.storage) {
		q.storage, q.used = slices.Delete(q.storage, 0, q.used), 0
	}
	q.storage = append(q.storage, items...)
}

func pushAntennas[T any](queues *[]queue[T], array *stream.Array[T]) {
	for antenna := range rows.Resize(queues, array.Antennas) {
		(*queues)[antenna].push(array.Antenna(antenna)...)
	}
}

func popAntennas[T any](queues []queue[T], n int) {
	for antenna := range queues {
		queues[antenna].pop(n)
	}
}

// copyAntennas fills a frame, with zeros after the first n items of each antenna.
func copyAntennas[T any](array *stream.Array[T], queues []queue[T], n int) {
	for antenna := range queues {
		plane := array.Antenna(antenna)
		clear(plane[copy(plane, queues[antenna].items()[:n]):])
	}
}

func (b *backlog) length() int { return int(b.end - b.start) }

var errReport = errors.New("these symbols are space-time coded or amplified, and the report of that cannot be cut or joined")

func unsupported(frame graph.Frame) error {
	return fmt.Errorf("it takes bits, soft values or samples, not %s; demodulate first, or use observation_to_samples", frame.Kind())
}

func (b *backlog) add(frame graph.Frame) error {
	head := frame.Head()
	if b.end > 0 && head.WithLength(0) != b.shape {
		return fmt.Errorf("slot %d has %s, but the stream began with %d lanes and %d antennas", head.Slot, head.Describe(), b.shape.Lanes, b.shape.Antennas)
	}
	b.shape = head.WithLength(0)
	var snrs []float32
	var dropped []bool
	switch frame := frame.(type) {
	case *stream.Bits:
		pushAntennas(&b.bits, &frame.Array)
		snrs, dropped = frame.SNR, frame.Dropped
	case *stream.Soft:
		pushAntennas(&b.soft, &frame.Array)
		snrs = frame.SNR
	case *stream.Samples:
		if !frame.Report.IsPlain() {
			return errReport
		}
		pushAntennas(&b.samples, &frame.Array)
		dropped = frame.Report.Silent
	default:
		return unsupported(frame)
	}
	for lane := range head.Lanes {
		r := reception{snr: float32(math.NaN()), dropped: lane < len(dropped) && dropped[lane]}
		if lane < len(snrs) {
			r.snr = snrs[lane]
		}
		b.receptions.push(r)
	}
	earlier := len(b.tags.items())
	for _, tag := range head.Tags {
		b.tags.push(placedTag{b.end + int64(tag.Position), tag})
	}
	slices.SortStableFunc(b.tags.items()[earlier:], func(a, b placedTag) int { return cmp.Compare(a.at, b.at) })
	b.spans.push(span{b.end, b.end + int64(head.Length), head.TimeNs, head.HasTime})
	b.end += int64(head.Length)
	return nil
}

// skip passes over items that belong to no packet.
func (b *backlog) skip(n int) {
	for _, placed := range b.tagsWithin(n) {
		if key := placed.tag.Key; key == tags.Rate || key == tags.Frequency {
			b.inherited = slices.DeleteFunc(b.inherited, func(tag graph.Tag) bool { return tag.Key == key })
			b.inherited = append(b.inherited, graph.Tag{Key: key, Value: placed.tag.Value})
		}
	}
	b.advance(n)
}

func (b *backlog) tagsWithin(n int) []placedTag {
	all := b.tags.items()
	count, _ := slices.BinarySearchFunc(all, b.start+int64(n), func(t placedTag, at int64) int { return cmp.Compare(t.at, at) })
	return all[:count]
}

// advance uses up n items, a span at a time so that the clock sees frames and tags in their order.
func (b *backlog) advance(n int) {
	for n > 0 {
		current := b.spans.items()[0]
		if b.start == current.start {
			b.clock = b.clockAt(current)
		}
		step := min(n, int(current.end-b.start))
		passed := b.tagsWithin(step)
		for _, placed := range passed {
			b.clock.Follow(placed.at, placed.tag)
		}
		b.tags.pop(len(passed))
		popAntennas(b.bits, step*b.shape.Lanes)
		popAntennas(b.soft, step*b.shape.Lanes)
		popAntennas(b.samples, step*b.shape.Lanes)
		b.start += int64(step)
		n -= step
		if b.start == current.end {
			b.spans.pop(1)
			b.receptions.pop(b.shape.Lanes)
		}
	}
}

// clockAt returns the clock at the start of a frame.
func (b *backlog) clockAt(frame span) tags.Clock {
	clock := tags.Clock{RateHz: b.clock.RateHz}
	if frame.hasTime {
		clock.Set(frame.start, frame.timeNs)
	}
	return clock
}

// take moves n items into a frame, with their tags and time. The frame may be longer.
func (b *backlog) take(out graph.Frame, n int) {
	head := out.Head()
	clock := b.clock
	if first := b.spans.items()[0]; first.start == b.start {
		clock = b.clockAt(first)
	}
	head.Tags = append(head.Tags[:0], b.inherited...)
	b.inherited = b.inherited[:0]
	for _, placed := range b.tagsWithin(n) {
		placed.tag.Position = int(placed.at - b.start)
		head.Tags = append(head.Tags, placed.tag)
		if placed.at == b.start {
			clock.Follow(placed.at, placed.tag)
		}
	}
	head.TimeNs, head.HasTime = 0, false
	if ns, ok := clock.At(b.start); ok {
		head.TimeNs, head.HasTime = ns, true
	}
	switch out := out.(type) {
	case *stream.Bits:
		copyAntennas(&out.Array, b.bits, n*head.Lanes)
		b.describeLanes(&out.SNR, &out.Dropped, n)
	case *stream.Soft:
		copyAntennas(&out.Array, b.soft, n*head.Lanes)
		b.describeLanes(&out.SNR, nil, n)
	case *stream.Samples:
		copyAntennas(&out.Array, b.samples, n*head.Lanes)
		b.describeLanes(nil, &out.Report.Silent, n)
		out.Silence(out.Report.Silent)
	}
	b.advance(n)
}

// describeLanes gives each lane the mean SNR of the next n items, and marks it if any of them was dropped.
// Either may be nil. Each is left empty if it has nothing to say.
func (b *backlog) describeLanes(snrs *[]float32, dropped *[]bool, n int) {
	lanes, end := b.shape.Lanes, b.start+int64(n)
	if snrs != nil {
		rows.Zeros(snrs, lanes)
	}
	for i, s := range b.spans.items() {
		if s.start >= end {
			break
		}
		share := float32(min(s.end, end)-max(s.start, b.start)) / float32(n)
		for lane, r := range rows.Plane(b.receptions.items(), i, lanes) {
			if snrs != nil {
				(*snrs)[lane] += share * r.snr
			}
			if r.dropped && dropped != nil {
				if len(*dropped) == 0 {
					rows.Zeros(dropped, lanes)
				}
				(*dropped)[lane] = true
			}
		}
	}
	if snrs != nil && math.IsNaN(float64((*snrs)[0])) {
		*snrs = (*snrs)[:0]
	}
}
