// Package flat converts between frames and the flat order of files and of GNU Radio: one lane's
// packet after another, with the antennas of a position side by side.
package flat

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Flatten returns items in the flat order: themselves where that fits, and otherwise in *scratch.
func Flatten[T any](scratch *[]T, items []T, shape graph.Shape) []T {
	if shape.Lanes == 1 && shape.Antennas == 1 {
		return items
	}
	flat := rows.Resize(scratch, len(items))
	for lane := range shape.Lanes {
		for antenna := range shape.Antennas {
			from := shape.Index(antenna, 0, lane)
			to := lane*shape.Length*shape.Antennas + antenna
			for position := range shape.Length {
				flat[to+position*shape.Antennas] = items[from+position*shape.Lanes]
			}
		}
	}
	return flat
}

// Deal is the inverse of Flatten for one lane: it deinterleaves the antennas.
func Deal[T any](items, flat []T, antennas int) {
	if antennas == 1 {
		copy(items, flat)
	} else if len(items) > 0 {
		rows.Split(items, flat, 1, antennas)
	}
}

// Flattener reads any stream as complex numbers. The zero value is ready for use.
type Flattener struct{ widened, flat []complex64 }

// Complex returns the frame's items in the flat order, valid until the next call, and whether they are
// real. Of an observation, they are the received samples.
func (f *Flattener) Complex(frame graph.Frame) (flat []complex64, isReal bool, err error) {
	var items []complex64
	switch frame := frame.(type) {
	case *stream.Samples:
		items = frame.Items
	case *stream.Observation:
		items = frame.Items
	case *stream.Soft:
		items, isReal = widen(&f.widened, frame.Items), true
	case *stream.Bits:
		items, isReal = widen(&f.widened, frame.Items), true
	default:
		return nil, false, fmt.Errorf("%s cannot be read as samples", frame.Kind())
	}
	return Flatten(&f.flat, items, frame.Head().Shape), isReal, nil
}

func widen[T uint8 | float32](scratch *[]complex64, items []T) []complex64 {
	wide := rows.Resize(scratch, len(items))
	for i, x := range items {
		wide[i] = complex(float32(x), 0)
	}
	return wide
}
