package graph

import (
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
)

// Frame is one time slot of a stream. A frame type is a pointer to a struct that embeds [Header].
//
// A frame that a block receives may be shared with other blocks: it is read-only, and valid until
// Work returns.
type Frame interface {
	// Head returns the embedded header.
	Head() *Header
	// Kind names the stream type in messages. It must work on a nil pointer.
	Kind() string
	// Resize sets the shape, makes room for that many items of unspecified value, and clears
	// whatever else the frame holds beside its header.
	Resize(Shape)
	// CopyFrom copies the shape and contents of a frame of the same type, but not its stamp.
	CopyFrom(Frame)
}

// Shape is the extent of a frame. Items are stored antenna by antenna, then position by position,
// with the lanes of one position side by side. A frame of length 0 is a silent slot.
type Shape struct {
	Lanes    int // independent trials that run side by side
	Antennas int
	Length   int // items per lane and antenna
}

// Size returns the number of items in a frame of this shape.
func (s Shape) Size() int { return s.Lanes * s.Antennas * s.Length }

// Index returns where an item is stored.
func (s Shape) Index(antenna, position, lane int) int {
	return (antenna*s.Length+position)*s.Lanes + lane
}

// WithLength returns the shape with another length.
func (s Shape) WithLength(length int) Shape {
	s.Length = length
	return s
}

// WithAntennas returns the shape with another number of antennas.
func (s Shape) WithAntennas(antennas int) Shape {
	s.Antennas = antennas
	return s
}

// Describe spells the shape out for messages.
func (s Shape) Describe() string {
	return fmt.Sprintf("length %d, lanes %d, antennas %d", s.Length, s.Lanes, s.Antennas)
}

// Tag marks one position of a frame. Its value is shared between frames and never changed.
type Tag struct {
	Position int
	Key      string
	Value    any
}

// Stamp places a frame in its stream. Outputs inherit it from the frame they are made from.
type Stamp struct {
	Slot int64
	// MidTrial says that the lanes' trials go on in the next slot. Nothing random may carry over
	// from a frame without it to the next: error bars rest on trials being independent.
	MidTrial bool
	// TimeNs is the device time of the first item in nanoseconds, if HasTime.
	TimeNs  int64
	HasTime bool
	Tags    []Tag
	Signal  Signal
}

// Tag returns the value of the first tag with this key.
func (s *Stamp) Tag(key string) (value any, ok bool) {
	for _, tag := range s.Tags {
		if tag.Key == key {
			return tag.Value, true
		}
	}
	return nil, false
}

// Header is the part that all frames share.
type Header struct {
	Shape
	Stamp

	readers atomic.Int32
	home    *pool
}

// Head returns h, which gives every struct that embeds a Header this method of [Frame].
func (h *Header) Head() *Header { return h }

// inherit copies from's stamp, moving tags in proportion when the lengths differ.
func (h *Header) inherit(from *Header) {
	tags := append(h.Tags[:0], from.Tags...)
	h.Stamp = from.Stamp
	h.Tags = tags
	if from.Length != h.Length && from.Length > 0 {
		for i := range tags {
			tags[i].Position = tags[i].Position * h.Length / from.Length
		}
	}
}

// pool recycles the frames of one output. It is a stack, so the frame reused is the one most likely
// to be in cache, and unlike a sync.Pool it survives garbage collection.
type pool struct {
	frameType reflect.Type
	mutex     sync.Mutex
	free      []Frame
	// onFree is nil except under graphtest, which overwrites frames that nobody may read any more.
	onFree func(frame any) (recycle bool)
}

// take returns a frame whose only reader is the caller.
func (p *pool) take() Frame {
	var frame Frame
	p.mutex.Lock()
	if last := len(p.free) - 1; last >= 0 {
		frame, p.free = p.free[last], p.free[:last]
	}
	p.mutex.Unlock()
	if frame == nil {
		frame = reflect.New(p.frameType.Elem()).Interface().(Frame)
		frame.Head().home = p
	}
	frame.Head().readers.Store(1)
	return frame
}

func (p *pool) put(frame Frame) {
	if p.onFree != nil && !p.onFree(frame) {
		return
	}
	p.mutex.Lock()
	p.free = append(p.free, frame)
	p.mutex.Unlock()
}

// release ends one reader's use of a frame. The last one returns it to its pool.
func release(frame Frame) {
	header := frame.Head()
	// A frame that a block made itself and forwarded has no home.
	if header.readers.Add(-1) == 0 && header.home != nil {
		header.home.put(frame)
	}
}
