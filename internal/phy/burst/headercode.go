package burst

import (
	"math"
	"math/bits"

	"github.com/coopwave/coopwave/dsp/rows"
)

// The header is protected by the terminated convolutional code (133, 171, 165) of rate 1/3.
const (
	codeMemory = 6
	codeStates = 1 << codeMemory
	codeSteps  = headerBits + codeMemory
	codedBits  = 3 * codeSteps
)

// codeOutputs has the three coded bits for each content of the register, whose lowest bit is the newest.
var codeOutputs = func() (outputs [2 * codeStates]uint8) {
	for register := range outputs {
		for i, generator := range []uint8{0o133, 0o171, 0o165} {
			taps := bits.Reverse8(generator) >> 1
			outputs[register] |= uint8(bits.OnesCount8(uint8(register)&taps)&1) << i
		}
	}
	return outputs
}()

// halfRateBits is the length of the codeword without the third generator's bits, which is still a good code.
const halfRateBits = 2 * codeSteps

// LeastHeaderRounds returns the fewest rounds that hold the header at rate 1/2, for an FFT size.
func LeastHeaderRounds(size int) int {
	const bitsPer64 = 2 * 44
	return rows.Groups(halfRateBits, bitsPer64*size/64)
}

// interleaverStride spreads neighbouring coded bits over the band. It shares no factor with codedBits, so every
// bit is sent.
const interleaverStride = 97

// interleaveHeader returns the coded bit for each of so many places. Places beyond the codeword's length repeat it.
// If there are too few, some of the third generator's bits are punctured.
func interleaveHeader(places int) (order []int) {
	punctured := codedBits - places
	for i := 0; len(order) < places; i++ {
		coded := i * interleaverStride % codedBits
		if punctured > 0 && coded%3 == 2 {
			punctured--
		} else {
			order = append(order, coded)
		}
	}
	return order
}

// encode returns the coded bits as +1 for 0 and -1 for 1.
func (packed *packedHeader) encode() (signs [codedBits]float32) {
	register := 0
	for step := range codeSteps {
		register = register << 1 % len(codeOutputs)
		if step < headerBits {
			register |= int(packed[step])
		}
		for i := range 3 {
			signs[3*step+i] = 1 - 2*float32(codeOutputs[register]>>i&1)
		}
	}
	return signs
}

// decodeHeader is the maximum-likelihood decoder. soft has the coded bits' LLRs, on any common scale.
func decodeHeader(soft *[codedBits]float32) packedHeader {
	if packed, ok := readCodeword(soft); ok {
		return packed
	}
	return viterbi(soft)
}

// readCodeword is the fast path for a good link. If the hard decisions form a codeword, that is the most likely
// one, and the encoder can simply be inverted.
func readCodeword(soft *[codedBits]float32) (packed packedHeader, ok bool) {
	register := 0
	for step := range codeSteps {
		var heard uint8
		for i, value := range soft[3*step:][:3] {
			heard |= uint8(math.Float32bits(value)>>31) << i
		}
		register = register << 1 % len(codeOutputs)
		if step < headerBits {
			packed[step] = (heard ^ codeOutputs[register]) & 1
			register |= int(packed[step])
		}
		if heard != codeOutputs[register] {
			return packed, false
		}
	}
	return packed, true
}

// viterbi finds the codeword that correlates best with the LLRs. Bit s of fromUpper[step] says that the survivor
// into state s came from the upper half of the states.
func viterbi(soft *[codedBits]float32) (packed packedHeader) {
	var scores [2][codeStates]int32
	var fromUpper [codeSteps]uint64
	// The encoder starts in state 0. The others start too far behind to catch up, yet far from overflow.
	for state := 1; state < codeStates; state++ {
		scores[0][state] = math.MinInt32 / 4
	}
	levels := quantize(soft)
	for step := range codeSteps {
		a, b, c := levels[3*step], levels[3*step+1], levels[3*step+2]
		// The branch metrics, indexed by the three coded bits.
		agreement := [8]int32{a + b + c, b + c - a, a + c - b, c - a - b, a + b - c, b - a - c, a - b - c, -a - b - c}
		old, next := &scores[step&1], &scores[1-step&1]
		var choices uint64
		for i := codeStates/2 - 1; i >= 0; i-- {
			// Every generator taps both ends of the register, so a butterfly has one metric and its negative.
			metric := agreement[codeOutputs[2*i]&7]
			lower, upper := old[i], old[i+codeStates/2]
			next[2*i], next[2*i+1] = max(lower+metric, upper-metric), max(lower-metric, upper+metric)
			// The sign bit of the difference between the two candidates says which won, without a branch.
			intoEven := uint32(lower-upper+2*metric) >> 31
			intoOdd := uint32(lower-upper-2*metric) >> 31
			choices = choices<<2 | uint64(intoEven|intoOdd<<1)
		}
		fromUpper[step] = choices
	}
	// Trace back from state 0, where the tail bits end.
	for step, state := codeSteps-1, 0; step >= 0; step-- {
		if step < headerBits {
			packed[step] = uint8(state & 1)
		}
		state = state>>1 | int(fromUpper[step]>>state&1)<<(codeMemory-1)
	}
	return packed
}

// quantize scales the LLRs to integers whose magnitudes add up to at most 2²⁴, which bounds every path metric.
func quantize(soft *[codedBits]float32) (levels [codedBits]int32) {
	total := math.SmallestNonzeroFloat32
	for _, value := range soft {
		total += math.Abs(float64(value))
	}
	scale := (1 << 24) / total
	for i, value := range soft {
		levels[i] = int32(float64(value) * scale)
	}
	return levels
}
