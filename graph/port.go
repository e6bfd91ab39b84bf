package graph

import (
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/coopwave/coopwave/graph/internal/pin"
)

// In is an input that takes one connection. With F = [Frame] it takes any stream type; all such
// ports of one block carry the same type.
type In[F Frame] struct{ input }

// Frame returns the frame that this call of Work is to handle.
func (in *In[F]) Frame() F { return in.edges[0].current.(F) }

// Connected reports whether an optional input has a connection.
func (in *In[F]) Connected() bool { return len(in.edges) > 0 }

// Keep leaves the current frame in place for the next call of Work, so that a block can read its
// inputs at different rates.
func (in *In[F]) Keep() { in.edges[0].kept = true }

func (*In[F]) describe() Port { return Port{Input: true, frameType: reflect.TypeFor[F]()} }

// Ins is an input that takes any number of connections, in the order in which they were made.
type Ins[F Frame] struct {
	input
	frames []F
}

// Len returns the number of connections.
func (in *Ins[F]) Len() int { return len(in.edges) }

// Frame returns the frame from connection i that this call of Work is to handle.
func (in *Ins[F]) Frame(i int) F { return in.edges[i].current.(F) }

// Frames returns the frames from all connections that this call of Work is to handle.
func (in *Ins[F]) Frames() []F {
	in.frames = in.frames[:0]
	for i := range in.edges {
		in.frames = append(in.frames, in.Frame(i))
	}
	return in.frames
}

// Keep leaves the current frame of connection i in place for the next call of Work.
func (in *Ins[F]) Keep(i int) { in.edges[i].kept = true }

func (*Ins[F]) describe() Port {
	return Port{Input: true, Many: true, frameType: reflect.TypeFor[F]()}
}

// Out is an output. It may feed any number of inputs, or none.
type Out[F Frame] struct{ output }

// largestFrame limits the items in a frame, to 512 MiB of samples. Lanes, antennas and length may each
// be in range while their product would take all memory.
const largestFrame = 1 << 26

// limitError is a panic that is no fault of the block's code, so its stack is of no use.
type limitError struct{ error }

// Next returns a frame of the given shape for the block to fill. It is sent when the block's method
// returns. The frame inherits the stamp of from; if from is nil, its slot is the number of frames
// that this output has sent before it.
func (out *Out[F]) Next(from Frame, shape Shape) F {
	if shape.Size() > largestFrame {
		panic(limitError{fmt.Errorf("a frame of %s would exceed %d items; use fewer lanes or antennas, or shorter packets", shape.Describe(), largestFrame)})
	}
	frame := out.pool.take()
	frame.Resize(shape)
	header := frame.Head()
	if from != nil {
		header.inherit(from.Head())
	} else {
		header.Stamp = Stamp{Slot: out.frames, Tags: header.Tags[:0], Signal: out.owner.signalAt(out.frames)}
	}
	out.post(frame)
	return frame.(F)
}

// InPlace returns the input frame itself if nothing else reads it, so that it stays in the cache.
// Otherwise it returns Next(in, in's shape).
//
// The block must give the same result either way. So it sets every part of the output, never reads a
// part of the input after writing that of the output, and neither resizes the frame nor keeps the input
// for another call. graphtest.Check tries both ways.
func (out *Out[F]) InPlace(in F) F {
	if head := in.Head(); head.home == nil || head.readers.Load() != 1 {
		return out.Next(in, head.Shape)
	}
	out.Forward(in)
	return in
}

// Forward sends a frame without copying it: one that the block received, or one of its own that it
// never changes again.
func (out *Out[F]) Forward(frame F) {
	frame.Head().readers.Add(1)
	out.post(frame)
}

// Connected reports whether anything reads this output, so that a block can skip needless work.
func (out *Out[F]) Connected() bool { return len(out.edges) > 0 }

// Kind names the stream type that the graph has settled on for this output, or is empty until it has.
func (out *Out[F]) Kind() string {
	if out.pool.frameType == nil {
		return ""
	}
	return kindOf(out.pool.frameType)
}

func (*Out[F]) describe() Port { return Port{frameType: reflect.TypeFor[F]()} }

// portField is what In, Ins and Out have in common.
type portField interface {
	describe() Port
	reset(owner *node)
	attach(*edge)
}

type input struct{ edges []*edge }

func (in *input) reset(*node)    { in.edges = nil }
func (in *input) attach(e *edge) { in.edges = append(in.edges, e) }

type output struct {
	owner  *node
	edges  []*edge
	pool   pool
	frames int64 // sent in this run

	// turn admits one Peek at a time. That one sets wanted, and gets a frame through shown.
	turn   chan struct{}
	wanted atomic.Bool
	shown  chan Frame
}

func (out *output) reset(owner *node) {
	out.owner = owner
	out.edges = nil
	out.pool.onFree = nil
	out.turn = make(chan struct{}, 1)
	out.shown = make(chan Frame, 1)
	owner.outputs = append(owner.outputs, out)
}

func (out *output) attach(e *edge) {
	out.edges = append(out.edges, e)
	for _, end := range []*node{e.from, e.to} {
		if onFree := pin.Of(end.block).OnFree; onFree != nil {
			out.pool.onFree = onFree
		}
	}
}

func (out *output) post(frame Frame) {
	out.frames++
	out.owner.outbox = append(out.owner.outbox, parcel{frame, out})
}
