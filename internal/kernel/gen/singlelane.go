package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

// A radio has one packet at a time, so these kernels for the codes of HalfRateBCJR work across the n butterflies of
// a step instead. A step's 2n states are read as n complex values, for its even and odd states, or as two planes,
// for its lower and upper ones.

func init() {
	define("singlelane", "BitWeights", "sets weights to the factors of each bit being 0 and 1, the larger of which is one.", func(k *Kernel) {
		weights, llrs := k.Complexes("weights"), k.Floats("llrs")
		zero, one := probabilities(k).weights(llrs.Load())
		weights.Store(Complex{Re: zero, Im: one})
	})
	define("singlelane", "BothWays", `runs the forward and the backward recursion together, so that neither waits for its own last step.
alphas and betas have steps+1 times 2n states, of which the first α and the last β are given; alphaPairs and betaPairs are
the same memory. tops, also given as topTable, is 4n items of which the first 2n hold ones. weights are those of
BitWeights, and signs has a plane for each coded bit that is negative where a butterfly's label c has it set. n is a
multiple of 8.`, bothWays)
	define("singlelane", "CodedSides", `takes the results of BothWays. For each step, coded bit and value of that bit, it writes n terms of
the bit's extrinsic weight.`, codedSides)
	define("singlelane", "DotPairs", "sets dst to the real part of a·b*, with tiny products as zero.", func(k *Kernel) {
		k.FlushDenormals()
		dst, a, b := k.Floats("dst"), k.Complexes("a"), k.Complexes("b")
		dst.Store(a.Load().Dot(b.Load()).AtLeast(leastTerm))
	})
	define("singlelane", "AddPairs", "sets dst to the sum of each value's two parts. It may be the same memory as pairs.", func(k *Kernel) {
		dst, pair := k.Floats("dst"), k.Complexes("pairs").Load()
		dst.Store(pair.Re.Add(pair.Im))
	})
	define("singlelane", "LogRatios", "sets llrs to the logarithm of each pair's first part over its second.", func(k *Kernel) {
		llrs, pair := k.Floats("llrs"), k.Complexes("pairs").Load()
		llrs.Store(probabilities(k).llr(pair.Re, pair.Im))
	})
}

// leastTerm keeps sums and their ratios away from denormal numbers.
const leastTerm = 0x1p-120

// labelWeights holds the arguments from which a butterfly's weights follow.
type labelWeights struct {
	k       *Kernel
	weights spmd.Table[Float]
	signs   spmd.Array[Float]
}

func labelWeightArguments(k *Kernel) labelWeights {
	k.Over("len(signs) / 2")
	k.FlushDenormals()
	return labelWeights{k, k.FloatTable("weights", "4*rounds"), k.Floats("signs", "2*n")}
}

func (l labelWeights) isSet(bit int) spmd.Mask {
	return l.signs.Plane(l.k.Fixed(bit)).Load().Less(l.k.Const(0))
}

// ofBit returns the weights of one coded bit in the label c and in the opposite one.
func (l labelWeights) ofBit(step Index, bit int) (same, opposite Float) {
	pair, set := l.weights.From(step.Times(4)), l.isSet(bit)
	zero, one := pair.At(l.k.Fixed(2*bit)), pair.At(l.k.Fixed(2*bit+1))
	return spmd.Select(set, one, zero), spmd.Select(set, zero, one)
}

func bothWays(k *Kernel) {
	l, ring := labelWeightArguments(k), probabilities(k)
	steps, step := k.Rounds("len(weights) / 4")
	alphas, alphaPairs := k.Floats("alphas", "(rounds+1)*2*n"), k.Complexes("alphaPairs", "(rounds+1)*n")
	betas, betaPairs := k.Floats("betas", "(rounds+1)*2*n"), k.Complexes("betaPairs", "(rounds+1)*n")
	tops, topTable, eighths := k.Floats("tops", "4*n"), k.FloatTable("topTable", "4*n"), k.DerivedCount("eighths", "n / 8")
	// Each butterfly's larger result goes to a plane of tops, where the next round finds the largest of all.
	turn := step.And(k.Fixed(1)).Times(2)
	butterfly := func(direction int, step Index, first, second Float) Complex {
		partial, top := topTable.From(turn.Plus(direction).Mul(k.N())).Cursor(), k.Const(ring.floor).Var()
		k.LoopDown(eighths, func(Index) {
			pair := func(i int) Float { return partial.At(k.Fixed(i)).Max(partial.At(k.Fixed(i + 1))) }
			top.Set(top.Max(pair(0).Max(pair(2)).Max(pair(4).Max(pair(6)))))
			partial.Move(8)
		})
		same0, opposite0 := l.ofBit(step, 0)
		same1, opposite1 := l.ofBit(step, 1)
		scale := ring.inverse(top.Float)
		same, opposite := scale.Mul(same0.Mul(same1)), scale.Mul(opposite0.Mul(opposite1))
		result := Complex{Re: ring.dot(k, true, first, same, second, opposite), Im: ring.dot(k, true, first, opposite, second, same)}
		tops.Plane(turn.Xor(k.Fixed(2)).Plus(direction)).Store(result.Re.Max(result.Im))
		return result
	}

	before := alphaPairs.Plane(step).Load()
	after, halves := butterfly(0, step, before.Re, before.Im), alphas.Plane(step.Plus(1).Times(2))
	halves.Store(after.Re)
	halves.Plane(k.Fixed(1)).Store(after.Im)

	back := steps.Sub(step).Plus(-1)
	later := betas.Plane(back.Plus(1).Times(2))
	betaPairs.Plane(back).Store(butterfly(1, back, later.Load(), later.Plane(k.Fixed(1)).Load()))
}

func codedSides(k *Kernel) {
	l := labelWeightArguments(k)
	_, step := k.Rounds("len(weights) / 4")
	alpha, later := k.Complexes("alphaPairs", "rounds*n").Plane(step).Load(), k.Floats("betas", "(rounds+1)*2*n").Plane(step.Plus(1).Times(2))
	sides := k.Floats("sides", "rounds*4*n").Plane(step.Times(4))
	lower, upper := later.Load(), later.Plane(k.Fixed(1)).Load()
	same, opposite := alpha.Dot(Complex{Re: lower, Im: upper}), alpha.Dot(Complex{Re: upper, Im: lower})
	for bit := range 2 {
		otherSame, otherOpposite := l.ofBit(step, 1-bit)
		withSame, withOpposite, set := same.Mul(otherSame).AtLeast(leastTerm), opposite.Mul(otherOpposite).AtLeast(leastTerm), l.isSet(bit)
		sides.Plane(k.Fixed(2 * bit)).Store(spmd.Select(set, withOpposite, withSame))
		sides.Plane(k.Fixed(2*bit + 1)).Store(spmd.Select(set, withSame, withOpposite))
	}
}
