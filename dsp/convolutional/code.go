package convolutional

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
)

const (
	minConstraintLength = 3
	// A state must fit a byte.
	maxConstraintLength = 9
	maxOutputs          = 8
)

// Config describes a code. Polynomials are best written in octal, as the tables have them: 0o133, 0o171.
// The length of the longest is the constraint length, from 3 to 9 bits. Its highest bit is the tap on the
// newest value in the shift register.
type Config struct {
	// Generators has a polynomial for each coded bit of a step. A step has at most 8 coded bits.
	Generators []uint
	// Feedback, unless it is 0, makes the code recursive and systematic.
	// Each step then has the information bit before the bits of the generators.
	Feedback uint
	// Inverted is true for each generator whose coded bit is inverted, as CCSDS does with one. It may be empty.
	Inverted []bool
	// Terminated ends each packet with a tail that returns to state 0, where it started.
	Terminated bool
	// TailBiting starts each packet in the state that it ends in, as LTE does. The code must be feed-forward and
	// not terminated, and a packet must have at least [Code.Memory] bits.
	TailBiting bool
	// Puncture is a pattern that repeats over the coded bits, true for those that are sent. If it is empty, all are.
	Puncture []bool
}

// Code is a convolutional code. It is read-only, so goroutines may share it.
type Code struct {
	// The register has memory+1 bits. The highest is w(t), the input plus the feedback, and those below are the state.
	memory     int
	terminated bool
	tailBiting bool
	// outputs holds the taps of each coded bit. In a recursive code the first equals feedback, which makes
	// that bit the input.
	outputs  []uint
	feedback uint
	// inverted has bit i set if coded bit i is inverted.
	inverted uint
	puncture []bool
}

// New returns the code that config describes.
func New(config Config) (*Code, error) {
	outputs := slices.Clone(config.Generators)
	if config.Feedback != 0 {
		outputs = slices.Insert(outputs, 0, config.Feedback)
	}
	if len(config.Generators) == 0 || len(outputs) > maxOutputs {
		return nil, fmt.Errorf("a code needs at least one generator, and at most %d coded bits for each input bit", maxOutputs)
	}
	length := bits.Len(slices.Max(outputs))
	switch {
	case length < minConstraintLength || length > maxConstraintLength:
		return nil, fmt.Errorf("the longest polynomial has %d bits, but the constraint length must be from %d to %d",
			length, minConstraintLength, maxConstraintLength)
	case slices.Contains(config.Generators, 0):
		return nil, errors.New("a generator of 0 would send nothing")
	case config.Feedback != 0 && bits.Len(config.Feedback) != length:
		return nil, fmt.Errorf("the feedback %o is shorter than the longest generator, so it has no tap on the input", config.Feedback)
	case len(config.Puncture) > 0 && !slices.Contains(config.Puncture, true):
		return nil, errors.New("the puncturing pattern leaves out every bit")
	case len(config.Inverted) > 0 && len(config.Inverted) != len(config.Generators):
		return nil, fmt.Errorf("there are %d generators, but Inverted has %d items", len(config.Generators), len(config.Inverted))
	case config.TailBiting && (config.Terminated || config.Feedback != 0):
		return nil, errors.New("a tail-biting code can be neither terminated nor recursive")
	}
	var inverted uint
	firstGenerator := len(outputs) - len(config.Generators)
	for i, inverts := range config.Inverted {
		if inverts {
			inverted |= 1 << (firstGenerator + i)
		}
	}
	return &Code{
		memory:     length - 1,
		terminated: config.Terminated,
		tailBiting: config.TailBiting,
		inverted:   inverted,
		outputs:    outputs,
		feedback:   config.Feedback,
		puncture:   slices.Clone(config.Puncture),
	}, nil
}

// Memory returns the constraint length less one. The trellis has 2^Memory states.
func (c *Code) Memory() int { return c.memory }

// Outputs returns n, the number of coded bits for each step.
func (c *Code) Outputs() int { return len(c.outputs) }

// CodedBits returns the length of a packet before puncturing, with its tail.
func (c *Code) CodedBits(infoBits int) int { return c.steps(infoBits) * c.Outputs() }

// SentBits returns the length of a packet after puncturing.
func (c *Code) SentBits(infoBits int) int {
	coded := c.CodedBits(infoBits)
	if len(c.puncture) == 0 {
		return coded
	}
	sent := 0
	for at, kept := range c.puncture {
		if kept {
			sent += rows.Groups(coded-at, len(c.puncture))
		}
	}
	return sent
}

// steps returns the length of a packet's trellis.
func (c *Code) steps(infoBits int) int {
	if c.terminated {
		return infoBits + c.memory
	}
	return infoBits
}

func (c *Code) sends(codedBit int) bool {
	return len(c.puncture) == 0 || c.puncture[codedBit%len(c.puncture)]
}

// Puncture writes to sent those values of coded that the code sends. They may be the same slice.
func Puncture[T any](c *Code, sent, coded []T, lanes int) {
	for row := range len(coded) / lanes {
		if c.sends(row) {
			copy(sent, rows.Plane(coded, row, lanes))
			sent = rest(sent, lanes)
		}
	}
}

// Depuncture is the inverse of [Puncture]. The values that were not sent become missing, which for LLRs is 0.
func Depuncture[T any](c *Code, coded, sent []T, lanes int, missing T) {
	for row := range len(coded) / lanes {
		if c.sends(row) {
			copy(rows.Plane(coded, row, lanes), sent)
			sent = rest(sent, lanes)
		} else {
			rows.Fill(rows.Plane(coded, row, lanes), missing)
		}
	}
}

// rest drops the first row of sent, which must be there.
func rest[T any](sent []T, lanes int) []T {
	if len(sent) < lanes {
		panic("convolutional: sent is too short for the coded bits")
	}
	return sent[lanes:]
}

// checkLength panics unless a slice has so many bits for each lane.
func checkLength(name string, length, bits, lanes int) {
	if length != bits*lanes {
		panic(fmt.Sprintf("convolutional: %s has %d items, want %d in each of %d lanes", name, length, bits, lanes))
	}
}
