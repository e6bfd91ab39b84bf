package graph

import (
	"context"
	"reflect"
)

// Peek returns a copy of the next frame, other than a silent one, that an output of a running graph sends.
// The graph does not wait for it.
func (g *Graph) Peek(ctx context.Context, from Endpoint) (Frame, error) {
	out, err := g.output(from)
	if err != nil {
		return nil, err
	}
	select {
	case out.turn <- struct{}{}:
		defer func() { <-out.turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	out.wanted.Store(true)
	var frame Frame
	select {
	case frame = <-out.shown:
	case <-ctx.Done():
		if out.wanted.Swap(false) {
			return nil, context.Cause(ctx)
		}
		frame = <-out.shown
	}
	defer release(frame)
	copied := reflect.New(reflect.TypeOf(frame).Elem()).Interface().(Frame)
	copied.CopyFrom(frame)
	copied.Head().inherit(frame.Head())
	return copied, nil
}

func (out *output) base() *output { return out }

// show hands a frame to a waiting Peek.
func (out *output) show(frame Frame) {
	if out.wanted.Load() && frame != nil && frame.Head().Size() > 0 && out.wanted.Swap(false) {
		frame.Head().readers.Add(1)
		out.shown <- frame
	}
}
