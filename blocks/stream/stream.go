// Package stream defines the frames that Coopwave's blocks exchange: [Bits], [Soft] values,
// [Samples] and [Observation]s.
//
// All store their items antenna by antenna and position by position, with the lanes of one position
// side by side; see [graph.Shape]. With one lane and one antenna, Items is simply the packet.
package stream

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Array is the part of a frame that holds its items.
type Array[T any] struct {
	graph.Header
	Items []T
}

// Antenna returns the items of one antenna.
func (a *Array[T]) Antenna(i int) []T { return rows.Plane(a.Items, i, a.Length*a.Lanes) }

func (a *Array[T]) resize(shape graph.Shape) {
	a.Shape = shape
	rows.Resize(&a.Items, shape.Size())
}

func (a *Array[T]) copyFrom(from *Array[T]) {
	a.resize(from.Shape)
	copy(a.Items, from.Items)
}

// Bits holds one packet per lane, one bit (0 or 1) per item.
type Bits struct {
	Array[uint8]
	// SymbolBits is how many consecutive bits were decided as one symbol, or 0 if they were not.
	SymbolBits int
	// Dropped is empty, or marks the lanes whose packet failed a check. A modulator stays silent
	// in them.
	Dropped []bool
	// SNR is empty, or has for each lane the linear SNR after combining at which the packet was received, as a mean
	// over its symbols. Interference counts as noise. A meter measures outage by it.
	SNR []float32
}

// Drop marks a lane's packet as dropped if it has failed a check. An earlier mark stays.
func (b *Bits) Drop(lane int, failed bool) {
	if len(b.Dropped) == 0 {
		rows.Zeros(&b.Dropped, b.Lanes)
	}
	b.Dropped[lane] = b.Dropped[lane] || failed
}

// IsDropped reports whether a lane's packet has failed a check.
func (b *Bits) IsDropped(lane int) bool { return lane < len(b.Dropped) && b.Dropped[lane] }

// Kind implements [graph.Frame].
func (*Bits) Kind() string { return "bits" }

// Resize implements [graph.Frame].
func (b *Bits) Resize(shape graph.Shape) {
	b.resize(shape)
	b.SymbolBits, b.Dropped, b.SNR = 0, b.Dropped[:0], b.SNR[:0]
}

// CopyFrom implements [graph.Frame].
func (b *Bits) CopyFrom(frame graph.Frame) {
	from := frame.(*Bits)
	b.copyFrom(&from.Array)
	b.SymbolBits = from.SymbolBits
	b.Dropped = append(b.Dropped[:0], from.Dropped...)
	b.SNR = append(b.SNR[:0], from.SNR...)
}

// Soft holds one log-likelihood ratio (LLR) per bit, ln P(0)/P(1).
type Soft struct {
	Array[float32]
	// SNR is as in [Bits].
	SNR []float32
}

// Kind implements [graph.Frame].
func (*Soft) Kind() string { return "soft values" }

// Resize implements [graph.Frame].
func (s *Soft) Resize(shape graph.Shape) {
	s.resize(shape)
	s.SNR = s.SNR[:0]
}

// CopyFrom implements [graph.Frame].
func (s *Soft) CopyFrom(frame graph.Frame) {
	from := frame.(*Soft)
	s.copyFrom(&from.Array)
	s.SNR = append(s.SNR[:0], from.SNR...)
}

// Samples holds complex baseband values: symbols on their way to a channel, or a radio's samples.
type Samples struct {
	Array[complex64]
	// Report is what the sender tells its receivers about these symbols.
	Report Report
}

// Silence says in which lanes the sender stays quiet, and clears them.
func (s *Samples) Silence(lanes []bool) {
	s.Report.Silent = append(s.Report.Silent[:0], lanes...)
	rows.ClearLanes(s.Items, lanes)
}

// Kind implements [graph.Frame].
func (*Samples) Kind() string { return "samples" }

// Resize implements [graph.Frame].
func (s *Samples) Resize(shape graph.Shape) {
	s.resize(shape)
	s.Report.Clear()
}

// CopyFrom implements [graph.Frame].
func (s *Samples) CopyFrom(frame graph.Frame) {
	from := frame.(*Samples)
	s.copyFrom(&from.Array)
	s.Report.CopyFrom(&from.Report)
}
