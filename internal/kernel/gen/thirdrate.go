package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// The good codes of rate 1/3 also tap both ends of their register in every polynomial; see halfrate.go. Their eight
// branch metrics and sums do not fit the registers, but a butterfly has only two labels, c and 7-c.
// So the butterflies are visited in four classes, one for each such pair.

const thirdRateLabels = 8

func init() {
	define("trellis", "ThirdRateBCJR", `is BCJR without priors for a code of rate 1/3, in which the two branches at each state have opposite labels.
classSizes has the number of butterflies with the labels c and 7-c, for c from 0 to 3. order lists them class by class,
as 8 times three states: the one that enters the lower state with the label c, the other one, and the lower state.
If systematic is 1, coded bit 0 is the information bit.`, thirdRateBCJR)
}

func thirdRateBCJR(k *Kernel) {
	const width, labels = 3, thirdRateLabels
	k.Over("len(underflow)")
	k.FlushDenormals()
	domain := probabilities(k)
	codedOut, infoOut := k.Floats("codedOut", "codedOutSteps*3*n"), k.Floats("infoOut", "infoOutSteps*n")
	underflow, coded := k.Floats("underflow"), k.Floats("coded", "steps*3*n")
	order, classSizes := k.IndexTable("order", "3*half"), k.IndexTable("classSizes", "4")
	systematic, terminated := k.Count("systematic"), k.Count("terminated")
	t := trellis{k: k, domain: domain}
	t.steps = k.DerivedCount("steps", "len(coded) / max(3*n, 1)")
	half := k.DerivedCount("half", "len(order) / 3")
	t.states = k.DerivedCount("states", "2 * half")
	codedOutSteps := k.DerivedCount("codedOutSteps", "len(codedOut) / max(3*n, 1)")
	infoOutSteps := k.DerivedCount("infoOutSteps", "len(infoOut) / max(n, 1)")
	needsSums := k.DerivedCount("needsSums", "min(codedOutSteps+systematic, 1)")
	alphas, betas := k.Scratch("alphas", "(steps+1)*states"), k.Scratch("betas", "2*states")
	gammas, joint := k.Scratch("gammas", "8*steps"), k.Scratch("joint", "8")
	alpha := func(step Index) Scratch { return alphas.From(step.Mul(t.states)) }
	beta := func(step Index) Scratch { return betas.From(step.And(k.Fixed(1)).Mul(t.states)) }
	halves := func(states Scratch) [2]Scratch { return [2]Scratch{states.Prescaled(), states.From(half).Prescaled()} }
	// A class has the labels c and 7-c. Branch 0 of a butterfly has the first, and branch 1 the second.
	type class struct {
		labels [2]Index
		gamma  [2]Float
		each   func(visit func(from func(branch int) Index, to Index))
	}
	classes := func(step Index, visit func(c class)) {
		next, weights := order.Cursor(), gammas.From(step.Times(labels))
		for label := range labels / 2 {
			c := class{labels: [2]Index{k.Fixed(label), k.Fixed(labels - 1 - label)}}
			c.gamma = [2]Float{weights.At(c.labels[0]), weights.At(c.labels[1])}
			c.each = func(visit func(from func(branch int) Index, to Index)) {
				k.LoopDown(classSizes.At(k.Fixed(label)), func(Index) {
					visit(func(branch int) Index { return next.At(k.Fixed(branch)) }, next.At(k.Fixed(2)))
					next.Move(3)
				})
			}
			visit(c)
		}
	}

	// Forward recursion. The scale factors are stored with γ.
	t.begin(alphas)
	alphas.Set(k.Fixed(0), k.Const(1<<headroom))
	scale := domain.one.Var()
	k.Loop(t.steps, func(step Index) {
		var bits [width][2]Float
		coded.Plane(step.Times(width)).EachPlane(width, func(bit int, plane spmd.Array[Float]) {
			bits[bit][0], bits[bit][1] = domain.weights(plane.Load())
		})
		weights := gammas.From(step.Times(labels))
		last := [2]Float{bits[2][0].Mul(scale.Float), bits[2][1].Mul(scale.Float)}
		for low := range labels / 2 {
			weight := bits[0][low&1].Mul(bits[1][low>>1])
			weights.Set(k.Fixed(low), weight.Mul(last[0]))
			weights.Set(k.Fixed(low+labels/2), weight.Mul(last[1]))
		}
		now, largest := alpha(step), k.Const(domain.floor).Bits().Var()
		before, after := now.Prescaled(), halves(now.From(t.states))
		classes(step, func(c class) {
			c.each(func(from func(int) Index, to Index) {
				first, second := before.At(from(0)), before.At(from(1))
				lower := domain.dot(k, true, first, c.gamma[0], second, c.gamma[1])
				upper := domain.dot(k, true, first, c.gamma[1], second, c.gamma[0])
				after[0].Set(to, lower)
				after[1].Set(to, upper)
				// Positive floats compare as their bits do, with less latency.
				largest.Set(largest.Max(lower.Bits().Max(upper.Bits())))
			})
		})
		scale.Set(powerOver(k, headroom, largest.AsFloat()))
	})

	// Backward recursion. joint collects Σ α·β over the branches of each label.
	t.end(beta(t.steps), alpha(t.steps), scale.Times(1.0/(1<<headroom)), terminated)
	largest := k.Const(0).Var()
	output := func(zero, one Float) Float { return boundedOdds(zero, one).Log2().Times(math.Ln2) }
	k.LoopDown(t.steps, func(step Index) {
		// Without feedback, the information bit is the highest bit of the next state.
		posterior := [2]spmd.FloatVar{k.Const(0).Var(), k.Const(0).Var()}
		backwardStep := func(withSums bool) {
			before, after := beta(step).Prescaled(), halves(beta(step.Plus(1)))
			forward, nextForward := alpha(step).Prescaled(), halves(alpha(step.Plus(1)))
			classes(step, func(c class) {
				var sums [2]spmd.FloatVar
				if withSums {
					sums = [2]spmd.FloatVar{k.Const(0).Var(), k.Const(0).Var()}
				}
				c.each(func(from func(int) Index, to Index) {
					next := [2]Float{after[0].At(to), after[1].At(to)}
					largest.Set(next[0].Max(next[1]).Max(largest.Float))
					for branch := range 2 {
						state, same, opposite := from(branch), next[branch], next[1-branch]
						if withSums {
							alpha := forward.At(state)
							sums[0].Set(sums[0].AddProduct(alpha, same))
							sums[1].Set(sums[1].AddProduct(alpha, opposite))
						}
						posterior[branch].Set(posterior[branch].AddProduct(same, nextForward[branch].At(to)))
						before.Set(state, domain.dot(k, false, same, c.gamma[0], opposite, c.gamma[1]))
					}
				})
				if withSums {
					joint.Set(c.labels[0], sums[0].Float)
					joint.Set(c.labels[1], sums[1].Float)
				}
			})
		}
		k.If(needsSums, func() { backwardStep(true) })
		k.If(k.Fixed(1).Sub(needsSums), func() { backwardStep(false) })

		// overLabels returns Σ weight·joint over the labels in which a bit is 0, and over those in which it is 1.
		weights := gammas.From(step.Times(labels))
		gamma := func(label int) Float { return weights.At(k.Fixed(label)) }
		overLabels := func(bit int, weightsOf func(unset, set int) (Float, Float)) (zero, one Float) {
			zero, one = k.Const(0), k.Const(0)
			for unset := range labels {
				if set := unset | 1<<bit; set != unset {
					ofUnset, ofSet := weightsOf(unset, set)
					zero = zero.AddProduct(ofUnset, joint.At(k.Fixed(unset)))
					one = one.AddProduct(ofSet, joint.At(k.Fixed(set)))
				}
			}
			return zero, one
		}
		k.If(codedOutSteps.Sub(step), func() {
			codedOut.Plane(step.Times(width)).EachPlane(width, func(bit int, plane spmd.Array[Float]) {
				// The larger of two γ that differ in one bit lacks that bit's factor.
				plane.Store(output(overLabels(bit, func(unset, set int) (Float, Float) {
					others := gamma(unset).Max(gamma(set))
					return others, others
				})))
			})
		})
		k.If(infoOutSteps.Sub(step), func() {
			k.If(systematic, func() {
				zero, one := overLabels(0, func(unset, set int) (Float, Float) { return gamma(unset), gamma(set) })
				posterior[0].Set(zero)
				posterior[1].Set(one)
			})
			infoOut.Plane(step).Store(output(posterior[0].Float, posterior[1].Float))
		})
	})
	underflow.Store(t.underflowBound(betas, largest).Times(1 << (headroom / 2)))
}
