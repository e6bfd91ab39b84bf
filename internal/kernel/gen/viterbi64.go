package main

import (
	"fmt"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// A radio has one packet at a time, and the codes of its standards have 64 states. Those fit the registers, so these
// kernels work across the states of a step. They round as Viterbi does, and so decide alike even at ties.

const viterbiStates = 64

func init() {
	define("singlelane", "BitMetrics", "sets metrics to log₂ P(0) and log₂ P(1) of each bit, less the larger of them.", func(k *Kernel) {
		metrics, llrs := k.Complexes("metrics"), k.Floats("llrs")
		zero, one := logarithms(k, Float.Max).weights(llrs.Load())
		metrics.Store(Complex{Re: zero, Im: one})
	})
	define("singlelane", "Viterbi64Rate2", `is Viterbi for one lane of a code with 64 states and two coded bits for each step.
Each butterfly must have one label on the branches (0,0) and (1,1), and the opposite one on the others.
paths has the metric of each state, before the first step and after the last. bitMetrics is from BitMetrics.
decisions gets 8 bytes for each step, with a bit for each state from the lowest up.

choices has a PickChoice for each item of these rows: 16 of 0, 1, 0, 1 ...; 16 of 2, 2, 3, 3 ...;
the two lowest bits of that label in each of the 32 butterflies; and the same for the opposite label.`, func(k *Kernel) { viterbi64(k, 2) })
	define("singlelane", "Viterbi64Rate3", `is Viterbi64Rate2 for three coded bits. bitMetrics needs two spare items at its end.
choices has two more rows, with the third bit of each label.`, func(k *Kernel) { viterbi64(k, 3) })
}

func viterbi64(k *Kernel, codedBits int) {
	const butterflies, patternItems = viterbiStates / 2, 16
	across := k.Across()
	decisions, paths := k.Bytes("decisions", "0"), k.Floats("paths", fmt.Sprint(viterbiStates))
	bitMetrics := k.FloatTable("bitMetrics", fmt.Sprintf("steps*%d + %d", 2*codedBits, 2*(codedBits-2)))
	choiceItems := 2*patternItems + (codedBits-1)*2*butterflies
	choices := k.Words("choices", fmt.Sprint(choiceItems))
	steps := k.DerivedCount("steps", "len(decisions) / 8")

	metrics := make([]spmd.FloatVar, viterbiStates/across.Width)
	for i := range metrics {
		metrics[i] = paths.From(k.Fixed(i * across.Width)).Load().Var()
	}
	inputs, bytes, allChoices := bitMetrics.Cursor(), decisions.Cursor(), choices.Cursor()
	held := map[int]Int{}
	if k.HasSpareRegisters() {
		for at := 0; at < choiceItems; at += across.Width {
			held[at] = choices.From(k.Fixed(at)).Load()
		}
	}
	pick := func(x Float, at int) Float {
		if choice, isHeld := held[at]; isHeld {
			return across.Pick(x, choice)
		}
		return across.Pick(x, allChoices.From(k.Fixed(at)).Load())
	}
	shift := k.Const(0).Var()
	k.Loop(steps, func(Index) {
		// Each group of four elements holds γ of the four labels. shift is as in Viterbi.
		twoBits := across.Four(inputs, k.Fixed(0))
		firstBit, secondBit := pick(twoBits, 0), pick(twoBits, patternItems)
		byLabel := firstBit.Sub(shift.Float).Add(secondBit)
		shift.Set(across.First(metrics[0].Float).Sub(shift.Float))
		gamma := func(branch, vector int) Float {
			at := 2*patternItems + branch*butterflies + vector*across.Width
			if codedBits == 2 {
				return pick(byLabel, at)
			}
			return pick(byLabel, at).Add(pick(across.Four(inputs, k.Fixed(4)), at+2*butterflies))
		}
		next := make([]Float, len(metrics))
		// Where the registers allow, the lower states come first: the next step begins with them.
		var postponed []func()
		for vector := range len(metrics) / 2 {
			even, odd := across.Unzip(metrics[2*vector].Float, metrics[2*vector+1].Float)
			gammas := [2]Float{gamma(0, vector), gamma(1, vector)}
			addCompareSelect := func(upper int) {
				to := vector + upper*len(metrics)/2
				fromEven, fromOdd := even.Add(gammas[upper]), odd.Add(gammas[1-upper])
				next[to] = fromEven.Max(fromOdd)
				across.StoreMask(bytes.From(k.Fixed(to*across.Width/8)), fromEven.Less(fromOdd))
			}
			addCompareSelect(0)
			if k.HasSpareRegisters() {
				postponed = append(postponed, func() { addCompareSelect(1) })
			} else {
				addCompareSelect(1)
			}
		}
		for _, upperStates := range postponed {
			upperStates()
		}
		for i := range metrics {
			metrics[i].Set(next[i])
		}
		inputs.Move(2 * codedBits)
		bytes.Move(viterbiStates / 8)
	})
	for i, metric := range metrics {
		paths.From(k.Fixed(i * across.Width)).Store(metric.Float)
	}
}
