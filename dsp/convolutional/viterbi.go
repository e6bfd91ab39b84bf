package convolutional

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Viterbi is a soft-input Viterbi decoder. It finds the likeliest packet, with a traceback over its whole length.
type Viterbi struct {
	code     *Code
	branches []int32
	// inputs holds the information bit of each value of the register.
	inputs [1 << maxConstraintLength]uint8

	work                 kernel.Workspace
	padded, finalMetrics []float32
	decisions            []uint32
	states               []uint8

	// singleLane is nil if the code does not suit it.
	singleLane *viterbi64
	// tailBiting decodes in place of all the above, if the code is of that kind.
	tailBiting *tailBitingViterbi
}

// NewViterbi returns a decoder for a code.
func NewViterbi(code *Code) *Viterbi {
	if code.tailBiting {
		return &Viterbi{code: code, tailBiting: newTailBitingViterbi(code)}
	}
	v := &Viterbi{code: code, branches: code.labelTables(false).branches}
	for register := range uint(2 * code.states()) {
		v.inputs[register] = uint8(code.input(register))
	}
	v.singleLane = newViterbi64(code)
	return v
}

// butterfliesPerWord is how many butterflies share a word of kernel.Viterbi's decisions.
const butterfliesPerWord = 16

// Decode writes the information bits to dst. coded has an LLR for every coded bit, punctured or not:
// [Code.CodedBits] for each lane. An LLR of NaN counts as 0.
func (v *Viterbi) Decode(dst []uint8, coded []float32, lanes int) {
	c := v.code
	infoBits := len(dst) / lanes
	checkLength("dst", len(dst), infoBits, lanes)
	checkLength("coded", len(coded), c.CodedBits(infoBits), lanes)
	if infoBits == 0 {
		return
	}
	if v.tailBiting != nil {
		v.tailBiting.decode(dst, coded, lanes)
		return
	}
	if lanes == 1 && v.singleLane != nil && v.singleLane.decode(dst, rows.Resize(&v.finalMetrics, c.states()), coded) {
		return
	}
	padded := kernel.Padded(lanes)
	if padded != lanes {
		coded = padLanes(&v.padded, coded, lanes, padded, 0)
	}
	steps := c.steps(infoBits)
	wordsPerStep := rows.Groups(c.states()/2, butterfliesPerWord) * padded
	rows.Resize(&v.decisions, steps*wordsPerStep)
	rows.Resize(&v.finalMetrics, c.states()*padded)
	kernel.Viterbi(&v.work, v.decisions, v.finalMetrics, coded, v.branches, c.Outputs())

	rows.Zeros(&v.states, padded)
	if !c.terminated {
		kernel.Likeliest(v.states, v.finalMetrics)
	}
	v.traceBack(dst, steps, lanes)
}

// decisionPlace is where the decision of a state is, among the words that lane 0 has for one step.
type decisionPlace struct{ word, bit uint32 }

func (v *Viterbi) decisionPlaces() (places [1 << (maxConstraintLength - 1)]decisionPlace) {
	butterflies := v.code.states() / 2
	group := min(butterflies, butterfliesPerWord)
	for butterfly := range butterflies {
		word := uint32(butterfly / butterfliesPerWord * len(v.states))
		bit := uint32(group - 1 - butterfly%butterfliesPerWord)
		places[butterfly] = decisionPlace{word, bit + butterfliesPerWord}
		places[butterfly+butterflies] = decisionPlace{word, bit}
	}
	return places
}

// traceBack follows the survivors from v.states to the start.
// All lanes go back together, as each alone would wait for one load after another.
func (v *Viterbi) traceBack(dst []uint8, steps, lanes int) {
	places := v.decisionPlaces()
	decisions, states := v.decisions, v.states[:lanes]
	wordsPerStep := len(decisions) / steps
	stateMask := uint32(v.code.states() - 1)
	for step := steps - 1; step >= 0; step-- {
		words := decisions[step*wordsPerStep:][:wordsPerStep]
		// The tail's inputs land on the last row, which is written again.
		row := dst[min(step*lanes, len(dst)-lanes):][:lanes]
		for lane, state := range states {
			place := places[state]
			fromOdd := words[int(place.word)+lane] >> (place.bit & 31) & 1
			register := uint32(state)<<1 | fromOdd
			row[lane] = v.inputs[register]
			states[lane] = uint8(register & stateMask)
		}
	}
}
