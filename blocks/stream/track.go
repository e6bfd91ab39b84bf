package stream

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Track holds values that accompany a frame's symbols and may change more slowly, such as channel
// gains. It has one or more planes, each laid out like one antenna of the frame, except that a row of
// lanes lasts for Hold positions. The last row lasts to the end of the frame.
type Track[T any] struct {
	Lanes, Rows, Hold int
	Values            []T
}

// Resize makes room for planes that cover a frame of the given shape. A hold of 0 means the whole
// frame.
func (t *Track[T]) Resize(shape graph.Shape, planes, hold int) {
	if hold <= 0 || hold > shape.Length {
		hold = max(1, shape.Length)
	}
	t.Lanes, t.Rows, t.Hold = shape.Lanes, rows.Groups(shape.Length, hold), hold
	rows.Resize(&t.Values, planes*t.Rows*t.Lanes)
}

// Clear empties the track and keeps its storage.
func (t *Track[T]) Clear() { *t = Track[T]{Values: t.Values[:0]} }

// Empty reports whether the track holds no values.
func (t *Track[T]) Empty() bool { return len(t.Values) == 0 }

// CopyFrom makes t a copy of from.
func (t *Track[T]) CopyFrom(from *Track[T]) {
	values := append(t.Values[:0], from.Values...)
	*t = *from
	t.Values = values
}

// Plane returns the rows of one plane.
func (t *Track[T]) Plane(plane int) []T { return rows.Plane(t.Values, plane, t.Rows*t.Lanes) }

// Planes returns the number of planes.
func (t *Track[T]) Planes() int { return len(t.Values) / max(1, t.Rows*t.Lanes) }

// At returns the value that holds at one position.
func (t *Track[T]) At(plane, position, lane int) T {
	return t.Plane(plane)[min(position/t.Hold, t.Rows-1)*t.Lanes+lane]
}

// Sample returns the rows of a plane that hold at the count positions first, first+step, and so on.
// The result is read-only: it is the plane itself where that fits, and otherwise lies in *scratch,
// which grows as needed.
func (t *Track[T]) Sample(scratch *[]T, plane, first, step, count int) []T {
	if step == t.Hold && first < step && count <= t.Rows || count == 1 && first < t.Hold {
		return t.Plane(plane)[:count*t.Lanes]
	}
	rows.Resample(rows.Resize(scratch, count*t.Lanes), t.Plane(plane), t.Lanes, t.Hold, first, step)
	return *scratch
}

// CommonHold finds for how many blocks of blockLength positions several tracks all stay the same. hold is
// the answer for the tracks before this one. A hold of 0 stands for the whole frame.
func (t *Track[T]) CommonHold(hold, blockLength int) int {
	if t.Empty() || t.Rows == 1 {
		return hold
	}
	if t.Hold%blockLength != 0 {
		return 1
	}
	// Euclid's greatest common divisor.
	for other := t.Hold / blockLength; other != 0; {
		hold, other = other, hold%other
	}
	return hold
}
