package turbo

import (
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
)

// Encoder encodes packets.
type Encoder struct {
	code          *Code
	constituent   *convolutional.Encoder
	input, output []uint8
}

// NewEncoder returns an encoder for a code.
func NewEncoder(code *Code) *Encoder {
	return &Encoder{code: code, constituent: convolutional.NewEncoder(code.constituent)}
}

// Encode writes to dst the codewords of the information bits, [Code.CodedBits] for each lane.
func (e *Encoder) Encode(dst, info []uint8, lanes int) {
	c := e.code
	c.checkLengths(len(info), len(dst), lanes)
	rows.Place(dst, info, lanes, 0, 3)
	rows.Resize(&e.input, len(info))
	rows.Resize(&e.output, c.constituent.CodedBits(c.InfoBits())*lanes)
	for constituent, inputs := range c.inputs {
		for step, bit := range inputs {
			copy(rows.Plane(e.input, step, lanes), rows.Plane(info, int(bit), lanes))
		}
		e.constituent.Encode(e.output, e.input, lanes)
		for step := range inputs {
			copy(rows.Plane(dst, 3*step+1+constituent, lanes), rows.Plane(e.output, 2*step+1, lanes))
		}
		copy(dst[c.tailStart(constituent)*lanes:], e.output[2*len(info):])
	}
}
