package convolutional

import (
	"encoding/binary"
	"unsafe"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// viterbi64 decodes one lane of a feed-forward code with 64 states, with vectors that run across the states.
type viterbi64 struct {
	code *Code
	// choices is the table of kernel.Viterbi64Rate2.
	choices []uint32

	llrs                 []float32
	bitMetrics           []complex64
	decisions, registers []uint8
}

const (
	viterbi64Memory = 6
	viterbi64States = 1 << viterbi64Memory
)

// newViterbi64 returns nil if the code does not suit the kernels.
func newViterbi64(code *Code) *viterbi64 {
	hasKernel := code.memory == viterbi64Memory && (code.Outputs() == 2 || code.Outputs() == 3)
	if !hasKernel || code.feedback != 0 || !code.hasOppositeLabels() {
		return nil
	}
	v := &viterbi64{code: code}
	choose := func(item uint) { v.choices = append(v.choices, kernel.PickChoice(int(item))) }
	for bit := range uint(2) {
		for label := range uint(vectorSize) {
			choose(2*bit + label>>bit&1)
		}
	}
	for firstBit := 0; firstBit < code.Outputs(); firstBit += 2 {
		for branch := range 2 {
			for butterfly := range uint(viterbi64States / 2) {
				choose(code.butterflyLabels(butterfly, false)[branch] >> firstBit & 3)
			}
		}
	}
	return v
}

// decode also sets the last path metric of each state. It returns false if there are no vector instructions.
func (v *viterbi64) decode(dst []uint8, finalMetrics, coded []float32) (ok bool) {
	if kernel.Level() == kernel.Off {
		return false
	}
	// One spare item is for the kernel of rate 1/3.
	padded := rows.Groups(len(coded)+1, vectorSize) * vectorSize
	copy(rows.Resize(&v.llrs, padded), coded)
	kernel.BitMetrics(rows.Resize(&v.bitMetrics, padded), v.llrs)

	const impossible = -1e30
	rows.Fill(finalMetrics, impossible)
	finalMetrics[0] = 0
	recursion := kernel.Viterbi64Rate2
	if v.code.Outputs() == 3 {
		recursion = kernel.Viterbi64Rate3
	}
	rows.Resize(&v.decisions, v.code.steps(len(dst))*viterbi64States/8)
	recursion(v.decisions, finalMetrics, kernel.Floats(v.bitMetrics), v.choices)

	var last [1]uint8
	if !v.code.terminated {
		kernel.Likeliest(last[:], finalMetrics)
	}
	v.traceBack(dst, uint64(last[0]))
	return true
}

// earlier returns the register of a step, given its decisions and the register of the step after it.
// Only the lowest 7 bits count.
func earlier(register, fromOdd uint64) uint64 {
	var oldest uint64
	if fromOdd&(1<<(register%viterbi64States)) != 0 {
		oldest = 1
	}
	return 2*register + oldest
}

// traceBack follows the survivor from its last state.
//
// Each step must wait for the one before, so a second walk goes through the first half at the same time, from a guessed
// state. Survivors soon merge. So the true walk need only go on into that half until it meets the guessed one.
func (v *viterbi64) traceBack(dst []uint8, register uint64) {
	// Both architectures with vector kernels are little-endian.
	decisions := unsafe.Slice((*uint64)(unsafe.Pointer(&v.decisions[0])), len(v.decisions)/8)
	half := len(decisions) / 2
	registers := rows.Resize(&v.registers, rows.Groups(len(decisions), 8)*8)
	if len(decisions)%2 == 1 {
		register = earlier(register, decisions[2*half])
		registers[2*half] = uint8(register)
	}
	register = walkBoth(registers[half:2*half], registers[:half], decisions[half:], decisions, register)
	for step := half - 1; step >= 0; step-- {
		register = earlier(register, decisions[step])
		if registers[step] == uint8(register) {
			break
		}
		registers[step] = uint8(register)
	}
	// The information bit is the register's highest. This picks it from eight registers at once.
	for at := 0; at < len(registers); at += 8 {
		const lowestOfEachByte = 0x0101010101010101
		eight := registers[at : at+8]
		binary.LittleEndian.PutUint64(eight, binary.LittleEndian.Uint64(eight)>>viterbi64Memory&lowestOfEachByte)
	}
	copy(dst, registers)
}

// walkBoth fills in the registers of two stretches of equal length. The walk through the guessed one starts from 0.
func walkBoth(known, guessed []uint8, knownDecisions, guessedDecisions []uint64, register uint64) (last uint64) {
	steps := len(known)
	guessed, knownDecisions, guessedDecisions = guessed[:steps], knownDecisions[:steps], guessedDecisions[:steps]
	var guess uint64
	for step := steps - 1; step >= 0; step-- {
		register = earlier(register, knownDecisions[step])
		guess = earlier(guess, guessedDecisions[step])
		known[step], guessed[step] = uint8(register), uint8(guess)
	}
	return register
}
