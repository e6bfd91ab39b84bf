package convolutional

import (
	"math/bits"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Viterbi finds the likeliest codeword.
type Viterbi struct {
	code     *Code
	branches []int32
	// inputs holds the information bit of each value of the register.
	inputs [1 << MaxConstraint]uint8

	work        kernel.Workspace
	wide, final []float32
	decisions   []uint32
	states      []uint8
}

// Use sets the code.
func (v *Viterbi) Use(code *Code) {
	v.code, v.branches = code, code.branches(false)
	for register := range uint(2 * code.States()) {
		v.inputs[register] = uint8(code.input(register))
	}
}

// Decode writes rows of information bits from the soft values of every coded bit, punctured or not.
func (v *Viterbi) Decode(info []uint8, coded []float32, lanes int) {
	c, wide := v.code, kernel.Padded(lanes)
	if wide != lanes {
		coded = widen(&v.wide, coded, lanes, wide, 0)
	}
	steps, half := len(coded)/wide/c.Width(), uint(c.States()/2)
	group := min(half, 16)
	stride := int(half/group) * wide
	decisions, final := rows.Resize(&v.decisions, steps*stride), rows.Resize(&v.final, c.States()*wide)
	kernel.Viterbi(&v.work, decisions, final, coded, v.branches, c.Width())

	states := rows.Zeros(&v.states, wide)
	if !c.Terminated {
		kernel.Likeliest(states, final)
	}
	// All lanes go back together, as each alone would wait for one load after another.
	var place [256]struct{ word, bit uint32 }
	for state := range 2 * half {
		butterfly := state & (half - 1)
		place[state].word = uint32(butterfly>>bits.TrailingZeros(group)) * uint32(wide)
		place[state].bit = uint32(group - 1 - butterfly&(group-1) + 16*(1-state/half))
	}
	mask := uint32(c.States() - 1)
	for step := steps - 1; step >= 0; step-- {
		words := decisions[step*stride:][:stride]
		// The tail's inputs land on the last row, which is written again.
		row := info[min(step*lanes, len(info)-lanes):][:lanes]
		for lane, state := range states[:lanes] {
			at := place[state]
			register := uint32(state)<<1 | words[int(at.word)+lane]>>(at.bit&31)&1
			row[lane], states[lane] = v.inputs[register], uint8(register&mask)
		}
	}
}
