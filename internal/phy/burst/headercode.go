package burst

import (
	"math"
	"math/bits"

	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/dsp/rows"
)

// The header is protected by the terminated convolutional code (133, 171, 165) of rate 1/3.
const (
	codeMemory = 6
	codeStates = 1 << codeMemory
	codeSteps  = headerBits + codeMemory
	codedBits  = 3 * codeSteps
)

var codeGenerators = []uint{0o133, 0o171, 0o165}

// codeOutputs has the three coded bits for each content of the register, whose lowest bit is the newest.
var codeOutputs = func() (outputs [2 * codeStates]uint8) {
	for register := range outputs {
		for i, generator := range codeGenerators {
			taps := bits.Reverse8(uint8(generator)) >> 1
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

// headerDecoder is the maximum-likelihood decoder.
type headerDecoder struct {
	viterbi *convolutional.Viterbi
	llrs    [codedBits]float32
	packed  packedHeader
}

func newHeaderDecoder() *headerDecoder {
	code, err := convolutional.New(convolutional.Config{Generators: codeGenerators, Terminated: true})
	if err != nil {
		panic(err) // The code is a constant.
	}
	return &headerDecoder{viterbi: convolutional.NewViterbi(code)}
}

// decode takes the coded bits' LLRs, on any common scale.
func (d *headerDecoder) decode(soft *[codedBits]float32) packedHeader {
	if packed, ok := readCodeword(soft); ok {
		return packed
	}
	// The Viterbi decoder limits large LLRs, so these are brought to a mean magnitude of 1.
	total := math.SmallestNonzeroFloat32
	for _, value := range soft {
		total += math.Abs(float64(value))
	}
	scale := codedBits / total
	for i, value := range soft {
		d.llrs[i] = float32(float64(value) * scale)
	}
	d.viterbi.Decode(d.packed[:], d.llrs[:], 1)
	return d.packed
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
