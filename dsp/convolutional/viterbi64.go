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
	rows.Resize(&v.bitMetrics, len(coded)+1)
	kernel.BitMetrics(v.bitMetrics[:len(coded)], coded)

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
// Each step must wait for the one before, so two more walks go through the first two thirds at the same time, from
// guessed states. Survivors soon merge. So the true walk need only go on into a third until it meets the guessed one.
func (v *viterbi64) traceBack(dst []uint8, register uint64) {
	// Both architectures with vector kernels are little-endian.
	decisions := unsafe.Slice((*uint64)(unsafe.Pointer(&v.decisions[0])), len(v.decisions)/8)
	registers := rows.Resize(&v.registers, len(decisions))
	third := len(decisions) / 3
	for step := len(decisions) - 1; step >= 3*third; step-- {
		register = earlier(register, decisions[step])
		registers[step] = uint8(register)
	}
	walkThirds(registers[:3*third], decisions, register)
	correctGuess(registers[third:2*third+1], decisions[third:])
	correctGuess(registers[:third+1], decisions)

	// The information bit is the register's highest. This picks it from eight registers at once.
	const lowestOfEachByte = 0x0101010101010101
	for ; len(dst) >= 8; dst, registers = dst[8:], registers[8:] {
		binary.LittleEndian.PutUint64(dst, binary.LittleEndian.Uint64(registers)>>viterbi64Memory&lowestOfEachByte)
	}
	for step := range dst {
		dst[step] = registers[step] >> viterbi64Memory & 1
	}
}

// walkThirds fills in registers. The walk through their last third starts from register, and the others from 0.
func walkThirds(registers []uint8, decisions []uint64, register uint64) {
	steps := len(registers) / 3
	first, second, last := registers[:steps], registers[steps:][:steps], registers[2*steps:][:steps]
	inFirst, inSecond, inLast := decisions[:steps], decisions[steps:][:steps], decisions[2*steps:][:steps]
	var firstGuess, secondGuess uint64
	for step := len(first) - 1; step >= 0; step-- {
		firstGuess = earlier(firstGuess, inFirst[step])
		secondGuess = earlier(secondGuess, inSecond[step])
		register = earlier(register, inLast[step])
		first[step], second[step], last[step] = uint8(firstGuess), uint8(secondGuess), uint8(register)
	}
}

// correctGuess walks back from the last of the registers, which is the true one, until it meets the guessed walk.
func correctGuess(registers []uint8, decisions []uint64) {
	register := uint64(registers[len(registers)-1])
	for step := len(registers) - 2; step >= 0; step-- {
		register = earlier(register, decisions[step])
		hasMet := (registers[step]^uint8(register))%viterbi64States == 0
		registers[step] = uint8(register)
		if hasMet {
			return
		}
	}
}
