package convolutional

import (
	"crypto/subtle"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Encoder holds scratch space.
type Encoder struct{ register, plane, coded []uint8 }

// Encode writes the bits that are sent for rows of information bits. Every packet starts in state 0.
func (e *Encoder) Encode(c *Code, sent, info []uint8, lanes int) {
	// register holds w(t) from t = -Memory on, so each tap is the same slice at another offset. In the
	// tail w is 0, whatever input that takes.
	size, past := c.Steps(len(info)/lanes)*lanes, c.Memory*lanes
	register := rows.Zeros(&e.register, past+size)
	copy(register[past:], info)
	for at := 0; c.feedback != 0 && at < len(info); at += lanes {
		addTaps(register[past+at:][:lanes], register[at:], c.feedback&^(1<<c.Memory), lanes)
	}
	coded := sent
	if len(c.puncture) > 0 {
		coded = rows.Resize(&e.coded, size*c.Width())
	}
	for bit, taps := range c.outputs {
		addTaps(rows.Zeros(&e.plane, size), register, taps, lanes)
		rows.Place(coded, e.plane, lanes, bit, c.Width())
	}
	if len(c.puncture) > 0 {
		Puncture(c, sent, coded, lanes)
	}
}

// addTaps adds, modulo 2, the register from row i on for each bit i of taps.
func addTaps(dst, register []uint8, taps uint, lanes int) {
	for at := 0; taps != 0; at, taps = at+lanes, taps>>1 {
		if taps&1 == 1 {
			subtle.XORBytes(dst, dst, register[at:])
		}
	}
}
