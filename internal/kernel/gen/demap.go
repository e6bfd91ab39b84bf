package main

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

func init() {
	define("modem", "Demap", `turns the log-likelihoods of the 2^bits labels into an LLR for each bit, all as planes.
Given priors of that form, it returns extrinsic values: each bit's own prior is left out. halves lists,
bit after bit, the labels where the bit is 0 and then those where it is 1. Sums are exact as long as
the ratio is within e^±69; beyond that, or if exact is 0, each sum is its largest term.`, demap)
	define("modem", "Demap4", "is Demap for 4 labels, which stay in registers.", func(k *Kernel) { demapSmall(k, 2) })
	define("modem", "Demap8", "is Demap for 8 labels.", func(k *Kernel) { demapSmall(k, 3) })
}

// largestPrior limits a prior LLR. A prior is added to the metrics and later subtracted from the result,
// and each rounding errs by up to 1000·2⁻²⁴ = 6e-5.
const largestPrior = 1000

func demap(k *Kernel) {
	k.Over("len(llrs) / bits")
	llrs, metrics, priors := k.Floats("llrs", "bits*n"), k.Floats("metrics", "m*n"), k.Floats("priors", "priorBits*n")
	halves, bits, exact := k.IndexTable("halves", "bits*m"), k.Count("bits"), k.Count("exact")
	m, half := k.DerivedCount("m", "1 << bits"), k.DerivedCount("half", "m / 2")
	priorBits := k.DerivedCount("priorBits", "min(len(priors), 1) * bits")
	score, weight := k.Scratch("score", "m"), k.Scratch("weight", "m")
	prior := func(bit Index) Float { return priors.Plane(bit).Load().AtLeast(-largestPrior).AtMost(largestPrior) }
	members := func(bit Index, value int) spmd.Table[Index] { return halves.From(bit.Times(2).Plus(value).Mul(half)) }

	k.Loop(m, func(label Index) { score.Set(label, metrics.Plane(label).Load().AtLeast(-spmd.Huge)) })
	k.Loop(priorBits, func(bit Index) {
		ones, cost := members(bit, 1), prior(bit)
		k.Loop(half, func(i Index) {
			label := ones.At(i)
			score.Set(label, score.At(label).Sub(cost))
		})
	})
	k.If(exact, func() {
		largest := k.Const(-spmd.Huge).Var()
		k.Loop(m, func(label Index) { largest.Set(largest.Max(score.At(label))) })
		k.Loop(m, func(label Index) { weight.Set(label, score.At(label).Sub(largest.Float).Times(math.Log2E).Exp2()) })
	})
	k.Loop(bits, func(bit Index) {
		zeros, ones := members(bit, 0), members(bit, 1)
		reduce := func(values Scratch, start float64, combine func(a, b Float) Float) (Float, Float) {
			zero, one := k.Const(start).Var(), k.Const(start).Var()
			k.Loop(half, func(i Index) {
				zero.Set(combine(zero.Float, values.At(zeros.At(i))))
				one.Set(combine(one.Float, values.At(ones.At(i))))
			})
			return zero.Float, one.Float
		}
		zero, one := reduce(score, -spmd.Huge, Float.Max)
		llr := zero.Sub(one).Var()
		k.If(exact, func() {
			zero, one := reduce(weight, 0, Float.Add)
			llr.Set(exactRatio(k, zero, one, llr.Float))
		})
		k.If(priorBits, func() { llr.Set(llr.Sub(prior(bit))) })
		llrs.Plane(bit).Store(llr.Float)
	})
}

func demapSmall(k *Kernel, bits int) {
	k.Over(fmt.Sprint("len(llrs) / ", bits))
	llrs, metrics := k.Floats("llrs"), k.Floats("metrics", fmt.Sprint(1<<bits, "*n"))
	priors, given, exact := k.Floats("priors", "given*len(llrs)"), k.DerivedCount("given", "min(len(priors), 1)"), k.Count("exact")
	prior := func(bit int) Float {
		return priors.Plane(k.Fixed(bit)).Load().AtLeast(-largestPrior).AtMost(largestPrior)
	}
	scores := make([]spmd.FloatVar, 1<<bits)
	for label := range scores {
		scores[label] = metrics.Plane(k.Fixed(label)).Load().AtLeast(-spmd.Huge).Var()
	}
	withBit := func(bit, value int) (members []spmd.FloatVar) {
		for label, score := range scores {
			if label>>(bits-1-bit)&1 == value {
				members = append(members, score)
			}
		}
		return members
	}
	k.If(given, func() {
		for bit := range bits {
			cost := prior(bit)
			for _, score := range withBit(bit, 1) {
				score.Set(score.Sub(cost))
			}
		}
	})
	results := make([]spmd.FloatVar, bits)
	for bit := range results {
		results[bit] = tree(withBit(bit, 0), Float.Max).Sub(tree(withBit(bit, 1), Float.Max)).Var()
	}
	k.If(exact, func() {
		largest := tree(scores, Float.Max)
		for _, score := range scores {
			score.Set(score.Sub(largest).Times(math.Log2E).Exp2())
		}
		for bit, llr := range results {
			llr.Set(exactRatio(k, tree(withBit(bit, 0), Float.Add), tree(withBit(bit, 1), Float.Add), llr.Float))
		}
	})
	for bit, llr := range results {
		k.If(given, func() { llr.Set(llr.Sub(prior(bit))) })
		llrs.Plane(k.Fixed(bit)).Store(llr.Float)
	}
}

// tree combines values in pairs, so that few steps wait for others.
func tree(values []spmd.FloatVar, combine func(a, b Float) Float) Float {
	if len(values) == 1 {
		return values[0].Float
	}
	return combine(tree(values[:len(values)/2], combine), tree(values[len(values)/2:], combine))
}

// leastSum is the least sum of likelihoods, relative to the likeliest label, that is used: e⁻⁶⁹.
// Exp2 stops at 2⁻¹²⁶, so a sum of up to 128 terms may be too large by 2⁻¹¹⁹, which is 2e-6 of leastSum.
const leastSum = 1e-30

// exactRatio returns ln(zero/one), or the fallback where one of the sums is under leastSum.
func exactRatio(k *Kernel, zero, one, fallback Float) Float {
	inRange := k.Const(leastSum).Less(zero.Min(one))
	return spmd.Select(inRange, zero.Div(one).Log2().Times(math.Ln2), fallback)
}
