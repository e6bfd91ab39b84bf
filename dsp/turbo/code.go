// Package turbo encodes and decodes turbo codes: two equal recursive systematic convolutional (RSC) codes, of which
// the second encodes the packet after an interleaver.
//
// A codeword has three bits for each information bit: the bit itself, the first code's parity and the second's.
// The first code's tail follows, and then the second's. Each step of a tail has its input and its parity.
// For the LTE code, that is the three streams of 3GPP TS 36.212, section 5.1.3.2, taken in turn.
//
// To puncture, leave bits out after encoding, and give the decoder an LLR of 0 for each.
// Slices have rows of lanes, and LLRs are ln P(0)/P(1), as in package convolutional.
package turbo

import (
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/dsp/convolutional"
)

// The polynomials of the constituent code of LTE and UMTS.
const (
	LTEFeedback  = 0o13
	LTEGenerator = 0o15
)

// Config describes a code.
type Config struct {
	// Feedback and Generator are the polynomials of both constituent codes, as in [convolutional.Config].
	Feedback, Generator uint
	// Interleaver has, for each input of the second code, the number of its information bit.
	// Its length is that of a packet.
	Interleaver []int
}

// Code is a turbo code for packets of one length. It is read-only, so goroutines may share it.
type Code struct {
	constituent *convolutional.Code
	// usesLTEPolynomials says that kernel.TurboPass can decode the constituent code.
	usesLTEPolynomials bool
	// inputs has, for each of the two codes, the information bit of each step before the tail.
	inputs [2][]int32
}

// New returns the code that config describes.
func New(config Config) (*Code, error) {
	if config.Feedback == 0 {
		return nil, errors.New("the constituent code must be recursive, so it needs a feedback polynomial")
	}
	constituent, err := convolutional.New(convolutional.Config{
		Generators: []uint{config.Generator}, Feedback: config.Feedback, Terminated: true,
	})
	if err != nil {
		return nil, err
	}
	bits := len(config.Interleaver)
	if bits == 0 {
		return nil, errors.New("the interleaver is empty")
	}
	c := &Code{constituent: constituent, usesLTEPolynomials: config.Feedback == LTEFeedback && config.Generator == LTEGenerator}
	seen := make([]bool, bits)
	for step, bit := range config.Interleaver {
		if bit < 0 || bit >= bits || seen[bit] {
			return nil, fmt.Errorf("item %d of the interleaver is %d, but it must have each number from 0 to %d once", step, bit, bits-1)
		}
		seen[bit] = true
		c.inputs[0] = append(c.inputs[0], int32(step))
		c.inputs[1] = append(c.inputs[1], int32(bit))
	}
	return c, nil
}

// InfoBits returns the length of a packet.
func (c *Code) InfoBits() int { return len(c.inputs[0]) }

// CodedBits returns the length of a codeword, with both tails.
func (c *Code) CodedBits() int { return c.tailStart(2) }

// tailBits is the length of one constituent code's tail.
func (c *Code) tailBits() int { return 2 * c.constituent.Memory() }

// tailStart returns where the tail of constituent code 0 or 1 begins in a codeword.
func (c *Code) tailStart(constituent int) int { return 3*c.InfoBits() + constituent*c.tailBits() }

func (c *Code) checkLengths(infoItems, codedItems, lanes int) {
	if infoItems != c.InfoBits()*lanes || codedItems != c.CodedBits()*lanes {
		panic(fmt.Sprintf("turbo: got %d items for information bits and %d for coded bits, want %d and %d in each of %d lanes",
			infoItems, codedItems, c.InfoBits(), c.CodedBits(), lanes))
	}
}
