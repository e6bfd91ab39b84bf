// Package arrays turns a frame into named NumPy arrays, and back. Python blocks and .npz recordings both see frames
// in this form; docs/python.md lists the names and their axes.
package arrays

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The types that [Splitter] gives, as NumPy spells them.
const (
	Bool    = "|b1"
	Byte    = "|u1"
	Integer = "<i8"
	Real    = "<f4"
	Complex = "<c8"
	// Text has one axis, of UTF-32 characters. NumPy writes its length into the type, as in <U4.
	Text = "<U"
)

// None is the index of the sender or part of an array that belongs to none.
const None = -1

// Array is one piece of a frame.
type Array struct {
	Name string `json:"name"`
	// Sender counts within an observation, and Part within a report.
	Sender int    `json:"sender"`
	Part   int    `json:"part"`
	Type   string `json:"type"`
	Shape  []int  `json:"shape"`
	// Data has the values with the last axis varying fastest.
	Data []byte `json:"-"`
}

// Bytes returns the length that Data must have, or an error for a type or a shape that no frame has.
func (a *Array) Bytes() (int, error) {
	const mostBytes = 1 << 31
	bytes := ItemBytes(a.Type)
	if bytes == 0 {
		return 0, fmt.Errorf("%s has the type %.20q; want bool, integers, float32, float64, complex64 or complex128", a.Name, a.Type)
	}
	for _, length := range a.Shape {
		if length < 0 || float64(bytes)*float64(length) >= mostBytes {
			return 0, fmt.Errorf("%s has the shape %s, which is too large for a frame", a.Name, SpellShape(a.Shape))
		}
		bytes *= length
	}
	return bytes, nil
}

// SameLayout reports whether two arrays differ in their values at most.
func (a *Array) SameLayout(b *Array) bool {
	return a.Name == b.Name && a.Sender == b.Sender && a.Part == b.Part && a.Type == b.Type && slices.Equal(a.Shape, b.Shape)
}

// ItemBytes returns the size of one value, or 0 for a type that cannot be read.
func ItemBytes(numpyType string) int {
	switch numpyType {
	case Bool, Byte, "|i1":
		return 1
	case "<i2", "<u2":
		return 2
	case Real, Text, "<i4", "<u4":
		return 4
	case Complex, Integer, "<u8", "<f8":
		return 8
	case "<c16":
		return 16
	}
	return 0
}

// SpellShape writes a shape as Python does.
func SpellShape(shape []int) string {
	lengths := make([]string, len(shape))
	for i, length := range shape {
		lengths[i] = strconv.Itoa(length)
	}
	if len(shape) == 1 {
		return "(" + lengths[0] + ",)"
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

// Size returns the number of values in an array of a shape.
func Size(shape []int) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

// The names of the arrays of any frame, of an observation's senders, and of a report and its parts.
var (
	frameNames  = []string{"items", "slot", "mid_trial", "time_ns", "tags", "signal", "signal_slot", "symbol_bits", "dropped", "noise", "noise_name", "noise_name_slot"}
	senderNames = []string{"gains", "mean_gain", "static", "sender_signal", "sender_signal_slot"}
	reportNames = []string{"silent", "snr", "packet_snr", "mix", "symbol_noise", "antenna_noise", "report_noise_name", "report_noise_name_slot"}
	partNames   = []string{"part_mix", "part_noise", "part_signal", "part_signal_slot"}
)

// Names returns every name that an array can have.
func Names() []string { return slices.Concat(frameNames, senderNames, reportNames, partNames) }

// Owners says whether the array of that name belongs to a sender and to a part, in an observation or another frame.
func Owners(name string, inObservation bool) (sender, part bool) {
	return inObservation && !slices.Contains(frameNames, name), slices.Contains(partNames, name)
}

// IsTrack reports whether the array of that name ends in the axes (rows, lanes). One row holds for the whole frame.
func IsTrack(a *Array) bool {
	return len(a.Shape) >= 2 && slices.Contains([]string{"gains", "snr", "mix", "symbol_noise", "antenna_noise", "part_mix"}, a.Name)
}
