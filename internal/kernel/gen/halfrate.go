package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// Nearly every good code of rate 1/2 taps both ends of its register in both polynomials. The two branches that
// leave or enter a state then have opposite labels, and each label is as common as the others. So the four
// branch metrics and their sums can stay in registers, whatever the polynomials. See trellis.go for the notation.

func init() {
	define("trellis", "HalfRateBCJR", `is BCJR without priors for a code of rate 1/2.
Each butterfly must have a label c on the branches (0,0) and (1,1), and 3-c on the others.
order lists the butterflies j as pairs 8·2j, 8·j, so that c goes round 0, 1, 2, 3.
If systematic is 1, coded bit 0 is the information bit.
If odds is 1, inputs and outputs are odds P(0)/P(1) in place of LLRs.`, halfRateBCJR)
}

// The largest α is kept near 2^headroom in place of 1, which puts the floor at 2⁻¹²⁴ of it.
//
// Let F be the most that later inputs favour a state. The floor's share of an extrinsic value is up to F² times the
// relative floor; see maxUnderflow in dsp/convolutional. So 14 bits of headroom allow 7 more bits of F, 2³² in place
// of 2²⁵, and the kernel reports 2⁻¹¹⁷·F. That makes the fallback to log-MAP about a hundred times rarer.
const headroom = 14

func halfRateBCJR(k *Kernel) {
	k.Over("len(underflow)")
	k.FlushDenormals()
	domain := probabilities(k)
	codedOut, infoOut := k.Floats("codedOut", "codedOutSteps*2*n"), k.Floats("infoOut", "infoOutSteps*n")
	underflow, coded, order := k.Floats("underflow"), k.Floats("coded", "steps*2*n"), k.IndexTable("order", "states")
	systematic, terminated, odds := k.Count("systematic"), k.Count("terminated"), k.Count("odds")
	logarithms := k.DerivedCount("logarithms", "1 - odds")
	t := trellis{k: k, domain: domain}
	t.steps = k.DerivedCount("steps", "len(coded) / max(2*n, 1)")
	t.states = k.DerivedCount("states", "len(order)")
	half, rounds := k.DerivedCount("half", "states / 2"), k.DerivedCount("rounds", "states / 8")
	codedOutSteps := k.DerivedCount("codedOutSteps", "len(codedOut) / max(2*n, 1)")
	infoOutSteps := k.DerivedCount("infoOutSteps", "len(infoOut) / max(n, 1)")
	fromStates := k.DerivedCount("fromStates", "min(infoOutSteps, 1 - systematic)")
	alphas, betas, gammas := k.Scratch("alphas", "(steps+1)*states"), k.Scratch("betas", "2*states"), k.Scratch("gammas", "4*steps")
	alpha := func(step Index) Scratch { return alphas.From(step.Mul(t.states)) }
	beta := func(step Index) Scratch { return betas.From(step.And(k.Fixed(1)).Mul(t.states)) }
	butterflies := func(visit func(label int, from, to Index)) {
		next := order.Cursor()
		k.LoopDown(rounds, func(Index) {
			for label := range 4 {
				visit(label, next.At(k.Fixed(2*label)), next.At(k.Fixed(2*label+1)))
			}
			next.Move(8)
		})
	}
	// evenOdd splits an array of states as they enter a butterfly, and halves as they leave it.
	evenOdd := func(states Scratch) [2]Scratch {
		return [2]Scratch{states.Prescaled(), states.From(k.Fixed(1)).Prescaled()}
	}
	halves := func(states Scratch) [2]Scratch { return [2]Scratch{states.Prescaled(), states.From(half).Prescaled()} }

	output := func(zero, one Float) Float {
		value := boundedOdds(zero, one).Var()
		k.If(logarithms, func() { value.Set(value.Log2().Times(math.Ln2)) })
		return value.Float
	}

	branchMetrics := func(step Index) (weights [4]spmd.FloatVar) {
		for label := range weights {
			weights[label] = domain.one.Var()
		}
		row := coded.Plane(step.Add(step))
		with := func(factors func(input Float) (zero, one Float)) {
			var bits [2][2]Float
			for bit := range bits {
				bits[bit][0], bits[bit][1] = factors(row.Plane(k.Fixed(bit)).Load())
			}
			for label, weight := range weights {
				weight.Set(bits[0][label&1].Mul(bits[1][label>>1]))
			}
		}
		k.If(odds, func() { with(func(odds Float) (zero, one Float) { return oddsWeights(k, odds) }) })
		k.If(logarithms, func() { with(domain.weights) })
		return weights
	}

	// Forward recursion. The scale factors are stored with γ.
	t.begin(alphas)
	alphas.Set(k.Fixed(0), k.Const(1<<headroom))
	scale := domain.one.Var()
	k.Loop(t.steps, func(step Index) {
		var gamma [4]Float
		for label, weight := range branchMetrics(step) {
			gamma[label] = scale.Mul(weight.Float)
			gammas.From(step.Times(4)).Set(k.Fixed(label), gamma[label])
		}
		now, largest := alpha(step), k.Const(domain.floor).Var()
		before, after := evenOdd(now), halves(now.From(t.states))
		butterflies(func(label int, from, to Index) {
			even, odd := before[0].At(from), before[1].At(from)
			lower := domain.dot(k, true, even, gamma[label], odd, gamma[3-label])
			upper := domain.dot(k, true, even, gamma[3-label], odd, gamma[label])
			after[0].Set(to, lower)
			after[1].Set(to, upper)
			largest.Set(largest.Max(lower.Max(upper)))
		})
		scale.Set(powerOver(k, headroom, largest.Float))
	})

	// Backward recursion. sums collects Σ α·β over the branches of each label.
	t.end(beta(t.steps), alpha(t.steps), scale.Times(1.0/(1<<headroom)), terminated)
	largest := k.Const(0).Var()
	k.LoopDown(t.steps, func(step Index) {
		weights, later := gammas.From(step.Times(4)), beta(step.Plus(1))
		var gamma [4]Float
		var sums [4]spmd.FloatVar
		for label := range gamma {
			gamma[label], sums[label] = weights.At(k.Fixed(label)), k.Const(0).Var()
		}
		forward, before, after := evenOdd(alpha(step)), evenOdd(beta(step)), halves(later)
		// posterior is for the information bit being 0 and 1. Without feedback that is the highest bit of the
		// next state, so the posterior is Σ α·β over the lower or the upper states.
		posterior := [2]spmd.FloatVar{k.Const(0).Var(), k.Const(0).Var()}
		backwardStep := func(withSums, withPosterior bool) {
			nextForward := halves(alpha(step.Plus(1)))
			butterflies(func(label int, from, to Index) {
				next := [2]Float{after[0].At(to), after[1].At(to)}
				largest.Set(next[0].Max(next[1]).Max(largest.Float))
				for odd := range 2 {
					same, opposite := next[odd], next[1-odd]
					if withSums {
						alpha := forward[odd].At(from)
						sums[label].Set(sums[label].AddProduct(alpha, same))
						sums[3-label].Set(sums[3-label].AddProduct(alpha, opposite))
					}
					if withPosterior {
						posterior[odd].Set(posterior[odd].AddProduct(same, nextForward[odd].At(to)))
					}
					before[odd].Set(from, domain.dot(k, false, same, gamma[label], opposite, gamma[3-label]))
				}
			})
		}
		k.If(k.Fixed(1).Sub(fromStates), func() { backwardStep(true, false) })
		k.If(fromStates, func() {
			k.If(codedOutSteps, func() { backwardStep(true, true) })
			k.If(k.Fixed(1).Sub(codedOutSteps), func() { backwardStep(false, true) })
		})
		k.If(codedOutSteps.Sub(step), func() {
			row := codedOut.Plane(step.Add(step))
			for bit := range 2 {
				own, other := 1<<bit, 2>>bit
				otherZero, otherOne := gamma[0].Max(gamma[own]), gamma[other].Max(gamma[3])
				extrinsic := func(label int) Float {
					return domain.dot(k, false, sums[label].Float, otherZero, sums[label|other].Float, otherOne)
				}
				row.Plane(k.Fixed(bit)).Store(output(extrinsic(0), extrinsic(own)))
			}
		})
		k.If(infoOutSteps.Sub(step), func() {
			k.If(systematic, func() {
				for bit, sum := range posterior {
					sum.Set(domain.dot(k, false, sums[bit].Float, gamma[bit], sums[bit|2].Float, gamma[bit|2]))
				}
			})
			infoOut.Plane(step).Store(output(posterior[0].Float, posterior[1].Float))
		})
	})
	underflow.Store(t.underflowBound(betas, largest).Times(1 << (headroom / 2)))
}
