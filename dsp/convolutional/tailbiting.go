package convolutional

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// This file decodes tail-biting codes with the kernels of the others, whose trellis starts in state 0.
// Memory steps with LLRs of 0 before a packet let it start in any state.

func (c *Code) checkFillsRegister(infoBits int) {
	if infoBits < c.memory {
		panic(fmt.Sprintf("convolutional: a tail-biting packet of %d bits is shorter than the code's memory of %d", infoBits, c.memory))
	}
}

// tailBitingViterbi finds the likeliest packet exactly.
//
// The code is linear, so the packets that start and end in state s are those of the terminated code, plus the one
// packet that is all zeros but for its last bits, s. One run of the terminated decoder so finds the best for one s.
// A first run with a free start bounds what each s can reach, and states are tried until none can beat the best.
type tailBitingViterbi struct {
	code             *Code
	open, terminated *Viterbi
	// encoder is that of the code without puncturing. linear also leaves out the inversions, and
	// openEncoder the tail-biting.
	encoder, linear, openEncoder *Encoder

	llrs, shifted []float32
	info, word    []uint8
	// A cost is the sum of |LLR| over the coded bits that contradict their LLR.
	// bounds has the least that is possible for each state and lane, or +Inf once that has been tried.
	bounds, costs, bestCosts []float64
}

func newTailBitingViterbi(code *Code) *tailBitingViterbi {
	whole := *code
	whole.puncture = nil
	linear := whole
	linear.inverted = 0
	open := whole
	open.tailBiting = false
	terminated := open
	terminated.terminated = true
	return &tailBitingViterbi{
		code: code, open: NewViterbi(&open), terminated: NewViterbi(&terminated),
		encoder: NewEncoder(&whole), linear: NewEncoder(&linear), openEncoder: NewEncoder(&open),
	}
}

// largestLLR keeps the float32 path metrics of the first run precise enough to serve as bounds.
const largestLLR = 1e4

func (v *tailBitingViterbi) decode(dst []uint8, coded []float32, lanes int) {
	c := v.code
	c.checkFillsRegister(len(dst) / lanes)
	past := c.memory * lanes
	llrs := rows.Zeros(&v.llrs, past*c.Outputs()+len(coded))[past*c.Outputs():]
	for i, llr := range coded {
		if !math.IsNaN(float64(llr)) {
			llrs[i] = min(max(llr, -largestLLR), largestLLR)
		}
	}
	v.findBounds(len(dst), lanes)
	rows.Fill(rows.Resize(&v.bestCosts, lanes), math.Inf(1))
	for v.chooseStates(len(dst), lanes) {
		v.linear.Encode(rows.Resize(&v.word, len(llrs)), v.info, lanes)
		rows.Resize(&v.shifted, len(llrs))
		for i, bit := range v.word {
			v.shifted[i] = llrs[i] * (1 - 2*float32(bit))
		}
		v.terminated.Decode(v.info[:len(dst)-past], v.shifted, lanes)
		v.findCosts(v.encoder, llrs, lanes)
		for lane, cost := range v.costs {
			if cost < v.bestCosts[lane] {
				v.bestCosts[lane] = cost
				rows.CopyLane(dst, v.info, lane, lanes, lanes)
			}
		}
	}
}

// findBounds sets the cost of the best path into each state, from any start.
func (v *tailBitingViterbi) findBounds(infoSize, lanes int) {
	c := v.code
	v.open.Decode(rows.Resize(&v.info, c.memory*lanes+infoSize), v.llrs, lanes)
	v.findCosts(v.openEncoder, v.llrs, lanes)
	rows.Resize(&v.bounds, c.states()*lanes)
	padded := len(v.open.finalMetrics) / c.states()
	for lane := range lanes {
		best := float32(math.Inf(-1))
		for state := range c.states() {
			best = max(best, v.open.finalMetrics[state*padded+lane])
		}
		for state := range c.states() {
			// The kernel's metrics are logarithms to base 2.
			behindBest := math.Ln2 * float64(best-v.open.finalMetrics[state*padded+lane])
			v.bounds[state*lanes+lane] = v.costs[lane] + behindBest
		}
	}
}

// chooseStates sets v.info to zeros that end in each lane's most promising state.
// It reports whether any lane can still gain.
func (v *tailBitingViterbi) chooseStates(infoSize, lanes int) (promising bool) {
	c := v.code
	tail := rows.Zeros(&v.info, infoSize)[infoSize-c.memory*lanes:]
	for lane := range lanes {
		chosen := 0
		for state := range c.states() {
			if v.bounds[state*lanes+lane] < v.bounds[chosen*lanes+lane] {
				chosen = state
			}
		}
		promising = promising || v.bounds[chosen*lanes+lane] < v.bestCosts[lane]
		v.bounds[chosen*lanes+lane] = math.Inf(1)
		for bit := range c.memory {
			tail[bit*lanes+lane] = uint8(chosen >> bit & 1)
		}
	}
	return promising
}

// findCosts sets the cost of each lane of v.info.
func (v *tailBitingViterbi) findCosts(encoder *Encoder, llrs []float32, lanes int) {
	encoder.Encode(rows.Resize(&v.word, len(llrs)), v.info, lanes)
	rows.Zeros(&v.costs, lanes)
	for at := 0; at < len(llrs); at += lanes {
		for lane, bit := range v.word[at:][:lanes] {
			v.costs[lane] += float64(max(0, llrs[at+lane]*(2*float32(bit)-1)))
		}
	}
}

// wrapLengths is how many constraint lengths of a tail-biting packet the BCJR repeats at each end.
// Its recursions forget their start within five or so, and take about twice that when a code is punctured.
const wrapLengths = 12

// decodeWrapped decodes the packet between a copy of its end and a copy of its start.
func (b *BCJR) decodeWrapped(dst, in LLRs, lanes int) {
	c := b.code
	codedRow := c.Outputs() * lanes
	steps := len(in.Coded) / codedRow
	if steps == 0 {
		return
	}
	c.checkFillsRegister(steps)
	margin := wrapLengths * (c.memory + 1)
	wrap := func(dst *[]float32, src []float32) {
		row := len(src) / steps
		rows.Zeros(dst, (steps+2*margin)*row)
		for step := c.memory; step < steps+2*margin; step++ {
			source := (step + margin*(steps-1)) % steps // step - margin, modulo steps
			copy(rows.Plane(*dst, step, row), rows.Plane(src, source, row))
		}
	}
	wrap(&b.wrappedIn.Coded, in.Coded)
	wrap(&b.wrappedIn.Info, in.Info)
	rows.Resize(&b.wrappedOut.Coded, len(dst.Coded)/steps*(steps+2*margin))
	rows.Resize(&b.wrappedOut.Info, len(dst.Info)/steps*(steps+2*margin))
	b.decodeFromZero(b.wrappedOut, b.wrappedIn, lanes)
	copy(dst.Coded, b.wrappedOut.Coded[len(dst.Coded)/steps*margin:])
	copy(dst.Info, b.wrappedOut.Info[len(dst.Info)/steps*margin:])
}
