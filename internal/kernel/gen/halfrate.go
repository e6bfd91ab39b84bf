package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// Nearly every good code of rate 1/2 has both ends of its register in both polynomials. The two branches that
// leave or enter a state then have opposite labels, and each label is as common as the others. So the four
// weights and their sums can stay in registers, whatever the polynomials.

func init() {
	define("trellis", "HalfRateBCJR", `is BCJR without priors for a code of rate 1/2 whose butterflies have the label c on the branches
(0,0) and (1,1), and 3-c on the others. order lists the butterflies j as pairs 8·2j, 8·j, so that c goes round 0, 1, 2, 3.
If systematic is 1, coded bit 0 is the information bit. If odds is 1, all soft values are P(0)/P(1), not its logarithm.`, halfRateBCJR)
}

// The largest α is kept near 2^headroom, and so that much further from the floor. A path can be favoured twice, so half of
// the headroom comes off the doubt, which makes a second decoding a hundred times rarer.
const headroom = 14

func halfRateBCJR(k *Kernel) {
	k.Over("len(doubt)")
	k.FlushDenormals()
	ring := probabilities(k)
	codedOut, infoOut := k.Floats("codedOut", "codedOutSteps*2*n"), k.Floats("infoOut", "infoOutSteps*n")
	doubt, coded, order := k.Floats("doubt"), k.Floats("coded", "steps*2*n"), k.IndexTable("order", "states")
	systematic, terminated, odds := k.Count("systematic"), k.Count("terminated"), k.Count("odds")
	logarithms := k.DerivedCount("logarithms", "1 - odds")
	t := trellis{k: k, ring: ring, steps: k.DerivedCount("steps", "len(coded) / max(2*n, 1)"), states: k.DerivedCount("states", "len(order)")}
	half, rounds := k.DerivedCount("half", "states / 2"), k.DerivedCount("rounds", "states / 8")
	codedOutSteps := k.DerivedCount("codedOutSteps", "len(codedOut) / max(2*n, 1)")
	infoOutSteps := k.DerivedCount("infoOutSteps", "len(infoOut) / max(n, 1)")
	sidesWanted := k.DerivedCount("sidesWanted", "min(infoOutSteps, 1 - systematic)")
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
	// ends returns an array by even and by odd states, and halves one by its lower and upper ones.
	ends := func(states Scratch) [2]Scratch {
		return [2]Scratch{states.ByEighths(), states.From(k.Fixed(1)).ByEighths()}
	}
	halves := func(states Scratch) [2]Scratch { return [2]Scratch{states.ByEighths(), states.From(half).ByEighths()} }

	soft := func(zero, one Float) Float {
		value := boundedOdds(zero, one).Var()
		k.If(logarithms, func() { value.Set(value.Log2().Times(math.Ln2)) })
		return value.Float
	}

	weigh := func(step Index) (weights [4]spmd.FloatVar) {
		for label := range weights {
			weights[label] = ring.one.Var()
		}
		row := coded.Plane(step.Add(step))
		with := func(factors func(soft Float) (zero, one Float)) {
			var bits [2][2]Float
			for bit := range bits {
				bits[bit][0], bits[bit][1] = factors(row.Plane(k.Fixed(bit)).Load())
			}
			for label, weight := range weights {
				weight.Set(bits[0][label&1].Mul(bits[1][label>>1]))
			}
		}
		k.If(odds, func() { with(func(odds Float) (zero, one Float) { return oddsWeights(k, odds) }) })
		k.If(logarithms, func() { with(ring.weights) })
		return weights
	}

	t.begin(alphas)
	alphas.Set(k.Fixed(0), k.Const(1<<headroom))
	scale := ring.one.Var()
	k.Loop(t.steps, func(step Index) {
		var gamma [4]Float
		for label, weight := range weigh(step) {
			gamma[label] = scale.Mul(weight.Float)
			gammas.From(step.Times(4)).Set(k.Fixed(label), gamma[label])
		}
		now, top := alpha(step), k.Const(ring.floor).Var()
		before, after := ends(now), halves(now.From(t.states))
		butterflies(func(label int, from, to Index) {
			even, odd := before[0].At(from), before[1].At(from)
			lower, upper := ring.dot(k, true, even, gamma[label], odd, gamma[3-label]), ring.dot(k, true, even, gamma[3-label], odd, gamma[label])
			after[0].Set(to, lower)
			after[1].Set(to, upper)
			top.Set(top.Max(lower.Max(upper)))
		})
		scale.Set(powerOver(k, headroom, top.Float))
	})

	t.end(beta(t.steps), alpha(t.steps), scale.Times(1.0/(1<<headroom)), terminated)
	top := k.Const(0).Var()
	k.LoopDown(t.steps, func(step Index) {
		weights, later := gammas.From(step.Times(4)), beta(step.Plus(1))
		var gamma [4]Float
		var sums [4]spmd.FloatVar
		for label := range gamma {
			gamma[label], sums[label] = weights.At(k.Fixed(label)), k.Const(0).Var()
		}
		forward, before, after := ends(alpha(step)), ends(beta(step)), halves(later)
		// Without feedback, the information bit is the top bit of the next state.
		sides := [2]spmd.FloatVar{k.Const(0).Var(), k.Const(0).Var()}
		goBack := func(withSums, withSides bool) {
			nextForward := halves(alpha(step.Plus(1)))
			butterflies(func(label int, from, to Index) {
				next := [2]Float{after[0].At(to), after[1].At(to)}
				top.Set(next[0].Max(next[1]).Max(top.Float))
				for odd := range 2 {
					same, opposite := next[odd], next[1-odd]
					if withSums {
						alpha := forward[odd].At(from)
						sums[label].Set(sums[label].AddProduct(alpha, same))
						sums[3-label].Set(sums[3-label].AddProduct(alpha, opposite))
					}
					if withSides {
						sides[odd].Set(sides[odd].AddProduct(same, nextForward[odd].At(to)))
					}
					before[odd].Set(from, ring.dot(k, false, same, gamma[label], opposite, gamma[3-label]))
				}
			})
		}
		k.If(k.Fixed(1).Sub(sidesWanted), func() { goBack(true, false) })
		k.If(sidesWanted, func() {
			k.If(codedOutSteps, func() { goBack(true, true) })
			k.If(k.Fixed(1).Sub(codedOutSteps), func() { goBack(false, true) })
		})
		k.If(codedOutSteps.Sub(step), func() {
			row := codedOut.Plane(step.Add(step))
			for bit := range 2 {
				own, other := 1<<bit, 2>>bit
				otherZero, otherOne := gamma[0].Max(gamma[own]), gamma[other].Max(gamma[3])
				side := func(label int) Float {
					return ring.dot(k, false, sums[label].Float, otherZero, sums[label|other].Float, otherOne)
				}
				row.Plane(k.Fixed(bit)).Store(soft(side(0), side(own)))
			}
		})
		k.If(infoOutSteps.Sub(step), func() {
			k.If(systematic, func() {
				for bit, side := range sides {
					side.Set(ring.dot(k, false, sums[bit].Float, gamma[bit], sums[bit|2].Float, gamma[bit|2]))
				}
			})
			infoOut.Plane(step).Store(soft(sides[0].Float, sides[1].Float))
		})
	})
	doubt.Store(t.doubt(betas, top).Times(1 << (headroom / 2)))
}
