package convolutional

import (
	"crypto/subtle"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Encoder encodes and punctures packets.
type Encoder struct {
	code                    *Code
	register, output, coded []uint8
}

// NewEncoder returns an encoder for a code.
func NewEncoder(code *Code) *Encoder { return &Encoder{code: code} }

// Encode writes to dst the bits that are sent for the information bits, [Code.SentBits] for each lane.
// Every packet starts in state 0, unless the code is tail-biting.
func (e *Encoder) Encode(dst, info []uint8, lanes int) {
	c := e.code
	infoBits := len(info) / lanes
	checkLength("info", len(info), infoBits, lanes)
	checkLength("dst", len(dst), c.SentBits(infoBits), lanes)

	// register holds w(t) from t = -memory on, so each tap is the same slice at another offset. In the
	// tail w is 0, whatever input that takes.
	past := c.memory * lanes
	size := c.steps(infoBits) * lanes
	register := rows.Zeros(&e.register, past+size)
	copy(register[past:], info)
	if c.tailBiting && infoBits > 0 {
		c.checkFillsRegister(infoBits)
		copy(register, info[len(info)-past:])
	}
	if c.feedback != 0 {
		pastTaps := c.feedback &^ (1 << c.memory)
		for at := 0; at < len(info); at += lanes {
			addTaps(register[past+at:][:lanes], register[at:], pastTaps, lanes)
		}
	}

	coded := dst
	if len(c.puncture) > 0 {
		coded = rows.Resize(&e.coded, size*c.Outputs())
	}
	for bit, taps := range c.outputs {
		rows.Zeros(&e.output, size)
		if c.inverted>>bit&1 == 1 {
			rows.Fill(e.output, 1)
		}
		addTaps(e.output, register, taps, lanes)
		rows.Place(coded, e.output, lanes, bit, c.Outputs())
	}
	if len(c.puncture) > 0 {
		Puncture(c, dst, coded, lanes)
	}
}

// addTaps adds, modulo 2, the register from row i on for each bit i of taps.
func addTaps(dst, register []uint8, taps uint, lanes int) {
	for row := 0; taps>>row != 0; row++ {
		if taps>>row&1 == 1 {
			subtle.XORBytes(dst, dst, register[row*lanes:])
		}
	}
}
