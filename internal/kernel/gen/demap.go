package main

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

func init() {
	define("modem", "Demap", `turns the log-likelihoods of the 2^bits labels into ln P(0)/P(1) for each bit, all as planes.
Given priors of that form, it returns extrinsic values: each bit's own prior is left out. halves lists,
bit after bit, the labels where the bit is 0 and then those where it is 1. Sums are exact as long as
the ratio is within e^±69; beyond that, or if exact is 0, each sum is its largest term.`, demap)
	define("modem", "Demap4", "is Demap for 4 labels, which stay in registers.", func(k *Kernel) { demapSmall(k, 2) })
	define("modem", "Demap8", "is Demap for 8 labels.", func(k *Kernel) { demapSmall(k, 3) })
}

// largestPrior keeps a prior from swamping the float32 that it is added to and later taken from.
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
		top := k.Const(-spmd.Huge).Var()
		k.Loop(m, func(label Index) { top.Set(top.Max(score.At(label))) })
		k.Loop(m, func(label Index) { weight.Set(label, score.At(label).Sub(top.Float).Times(math.Log2E).Exp2()) })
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
	side := func(bit, value int) (members []spmd.FloatVar) {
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
			for _, score := range side(bit, 1) {
				score.Set(score.Sub(cost))
			}
		}
	})
	results := make([]spmd.FloatVar, bits)
	for bit := range results {
		results[bit] = tree(side(bit, 0), Float.Max).Sub(tree(side(bit, 1), Float.Max)).Var()
	}
	k.If(exact, func() {
		top := tree(scores, Float.Max)
		for _, score := range scores {
			score.Set(score.Sub(top).Times(math.Log2E).Exp2())
		}
		for bit, llr := range results {
			llr.Set(exactRatio(k, tree(side(bit, 0), Float.Add), tree(side(bit, 1), Float.Add), llr.Float))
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

// exactRatio returns ln(zero/one), or the fallback where one of them is lost in rounding.
func exactRatio(k *Kernel, zero, one, fallback Float) Float {
	return spmd.Select(k.Const(1e-30).Less(zero.Min(one)), zero.Div(one).Log2().Times(math.Ln2), fallback)
}
