package turbo

import (
	"math"

	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
)

// Decoder is the iterative decoder. An iteration runs the exact BCJR over the whole packet for each constituent
// code, with the other's extrinsic LLRs as priors.
type Decoder struct {
	code *Code
	// onRatios decodes in place of all below, if the constituent code is that of LTE.
	onRatios *ratioDecoder

	bcjr *convolutional.BCJR
	// messages has, for each information bit, its channel LLR plus the last extrinsic LLR.
	channel, messages, coded, extrinsic []float32
}

// NewDecoder returns a decoder for a code.
func NewDecoder(code *Code) *Decoder {
	if code.usesLTEPolynomials {
		return &Decoder{code: code, onRatios: &ratioDecoder{code: code}}
	}
	return &Decoder{code: code, bcjr: convolutional.NewBCJR(code.constituent)}
}

// MaxLLR limits the LLRs that enter a BCJR, and the results. It stands for an error probability of 2⁻²⁴.
const MaxLLR = 24 * math.Ln2

// Decode writes the posterior LLRs of the information bits to dst, after one iteration or more.
// coded has an LLR for every bit of the codewords. NaN counts as 0.
func (d *Decoder) Decode(dst, coded []float32, lanes, iterations int) {
	c := d.code
	c.checkLengths(len(dst), len(coded), lanes)
	if iterations < 1 {
		panic("turbo: decoding takes at least one iteration")
	}
	if d.onRatios != nil {
		d.onRatios.decode(dst, coded, lanes, iterations)
		return
	}
	rows.Resize(&d.channel, len(coded))
	for i, llr := range coded {
		d.channel[i] = limited(llr)
	}
	rows.Pick(rows.Resize(&d.messages, len(dst)), d.channel, lanes, 0, 3)
	for pass := range 2 * iterations {
		d.pass(pass%2, lanes, pass == 2*iterations-1)
	}
	copy(dst, d.messages)
}

func limited(llr float32) float32 {
	switch {
	case llr > MaxLLR:
		return MaxLLR
	case llr < -MaxLLR:
		return -MaxLLR
	case math.IsNaN(float64(llr)):
		return 0
	}
	return llr
}

// pass decodes one constituent code. The last pass leaves the posteriors in place of messages.
func (d *Decoder) pass(constituent, lanes int, last bool) {
	c, inputs := d.code, d.code.inputs[constituent]
	rows.Resize(&d.coded, c.constituent.CodedBits(len(inputs))*lanes)
	for step, bit := range inputs {
		copy(rows.Plane(d.coded, 2*step, lanes), rows.Plane(d.messages, int(bit), lanes))
		copy(rows.Plane(d.coded, 2*step+1, lanes), rows.Plane(d.channel, 3*step+1+constituent, lanes))
	}
	copy(d.coded[2*len(inputs)*lanes:], d.channel[c.tailStart(constituent)*lanes:])
	rows.Resize(&d.extrinsic, len(d.coded))
	d.bcjr.Decode(convolutional.LLRs{Coded: d.extrinsic}, convolutional.LLRs{Coded: d.coded}, lanes)
	for step, bit := range inputs {
		messages, own := rows.Plane(d.messages, int(bit), lanes), rows.Plane(d.channel, 3*int(bit), lanes)
		if last {
			own = messages
		}
		for lane, extrinsic := range rows.Plane(d.extrinsic, 2*step, lanes) {
			messages[lane] = limited(own[lane] + extrinsic)
		}
	}
}
