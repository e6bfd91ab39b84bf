// Package convolutional encodes and decodes convolutional codes of rate 1/n, on rows of lanes.
package convolutional

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Limits of a code.
const (
	MinConstraint = 3
	MaxConstraint = 9
	MaxOutputs    = 8
)

// Code is a convolutional code. It is read-only.
//
// The register holds w(t) as its highest bit and the older values below, so a polynomial's highest bit is
// its tap on the present. w is the input plus the feedback.
type Code struct {
	// Memory is the constraint length less one.
	Memory     int
	Terminated bool

	// outputs holds the taps of each coded bit. In a recursive code the first equals feedback, which makes
	// that bit the input.
	outputs  []uint
	feedback uint
	puncture []bool
}

// New takes polynomials as numbers. With a feedback other than 0, the code is recursive and systematic.
// puncture is empty, or says over and over which coded bits are sent.
func New(generators []uint, feedback uint, terminated bool, puncture []bool) (*Code, error) {
	outputs := generators
	if feedback != 0 {
		outputs = append([]uint{feedback}, generators...)
	}
	if len(generators) == 0 || len(outputs) > MaxOutputs {
		return nil, fmt.Errorf("a code needs at least one generator, and at most %d coded bits for each input bit", MaxOutputs)
	}
	length := bits.Len(slices.Max(outputs))
	switch {
	case length < MinConstraint || length > MaxConstraint:
		return nil, fmt.Errorf("the longest polynomial has %d bits, but the constraint length must be from %d to %d", length, MinConstraint, MaxConstraint)
	case slices.Contains(generators, 0):
		return nil, errors.New("a generator of 0 would send nothing")
	case feedback != 0 && bits.Len(feedback) != length:
		return nil, fmt.Errorf("the feedback %o is shorter than the longest generator, so it has no tap on the input", feedback)
	}
	return &Code{Memory: length - 1, Terminated: terminated, outputs: outputs, feedback: feedback, puncture: puncture}, nil
}

// Width returns the number of coded bits for each step, before puncturing.
func (c *Code) Width() int { return len(c.outputs) }

// States returns the number of states.
func (c *Code) States() int { return 1 << c.Memory }

// Steps returns the length of a packet's trellis.
func (c *Code) Steps(infoBits int) int {
	if c.Terminated {
		return infoBits + c.Memory
	}
	return infoBits
}

func (c *Code) sends(codedBit int) bool {
	return len(c.puncture) == 0 || c.puncture[codedBit%len(c.puncture)]
}

// SentBits returns how many bits a packet becomes.
func (c *Code) SentBits(infoBits int) int {
	coded := c.Steps(infoBits) * c.Width()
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

// Puncture drops the rows of coded that are not sent. sent may be the same slice.
func Puncture[T any](c *Code, sent, coded []T, lanes int) {
	for row := range len(coded) / lanes {
		if c.sends(row) {
			sent = sent[copy(sent, rows.Plane(coded, row, lanes)):]
		}
	}
}

// Depuncture is the inverse of Puncture, with missing in the rows that were not sent.
func Depuncture[T any](c *Code, coded, sent []T, lanes int, missing T) {
	for row := range len(coded) / lanes {
		if c.sends(row) {
			sent = sent[copy(rows.Plane(coded, row, lanes), sent):]
		} else {
			rows.Fill(rows.Plane(coded, row, lanes), missing)
		}
	}
}

func parity(x uint) uint { return uint(bits.OnesCount(x) & 1) }

// input returns the information bit that leads to a register.
func (c *Code) input(register uint) uint {
	if c.feedback != 0 {
		return parity(register & c.feedback)
	}
	return register >> c.Memory
}

// halfRateOrder returns the table of kernel.HalfRateBCJR, or nil if that cannot decode the code.
func (c *Code) halfRateOrder() []int32 {
	if c.Width() != 2 || c.Memory < 3 {
		return nil
	}
	order, found := make([]int32, c.States()), [4]int{}
	for butterfly := range int32(c.States() / 2) {
		labels := c.branchesOf(uint(butterfly), false)
		label := labels[0]
		if at := 8*found[label] + 2*int(label); at < len(order) && labels == [4]uint{label, 3 - label, 3 - label, label} {
			order[at], order[at+1] = 16*butterfly, 8*butterfly
			found[label]++
		} else {
			return nil
		}
	}
	return order
}

// branches returns the kernels' table of labels, with or without the information bit.
func (c *Code) branches(withInfo bool) []int32 {
	var table []int32
	for butterfly := range uint(c.States() / 2) {
		for _, label := range c.branchesOf(butterfly, withInfo) {
			table = append(table, int32(8*label))
		}
	}
	return table
}

func (c *Code) branchesOf(butterfly uint, withInfo bool) (labels [4]uint) {
	for branch := range uint(4) {
		register := branch>>1<<c.Memory | butterfly<<1 | branch&1
		for bit, taps := range c.outputs {
			labels[branch] |= parity(register&taps) << bit
		}
		if withInfo {
			labels[branch] |= c.input(register) << c.Width()
		}
	}
	return labels
}
