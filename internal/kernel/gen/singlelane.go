package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

// A radio has one packet at a time, so these kernels for the codes of HalfRateBCJR work across the n butterflies of
// a step instead. A step's 2n states are read as n complex values, for its even and odd states, or as two planes,
// for its lower and upper ones. See trellis.go for the notation.

func init() {
	define("singlelane", "BitWeights", "sets weights to P(0) and P(1) of each bit, scaled so that the larger is one.", func(k *Kernel) {
		weights, llrs := k.Complexes("weights"), k.Floats("llrs")
		zero, one := probabilities(k).weights(llrs.Load())
		weights.Store(Complex{Re: zero, Im: one})
	})
	define("singlelane", "BitWeightsOfOdds", "is BitWeights from odds P(0)/P(1).", func(k *Kernel) {
		k.FlushDenormals()
		weights, odds := k.Complexes("weights"), k.Floats("odds")
		zero, one := oddsWeights(k, odds.Load())
		weights.Store(Complex{Re: zero, Im: one})
	})
	define("singlelane", "ForwardBackward", `runs the forward and the backward recursion together, so that each hides the other's latency.
Each is scaled by its own largest value. n is the number of butterflies, a multiple of 8.

weights is from BitWeights. signs has a plane for each coded bit, negative where a butterfly's label c has it set.
alphas and betas have 2n states for each of steps+1 times. The first α and the last β are given.
maxima is 4n items of scratch space, of which the first 2n hold ones.
alphaPairs, betaPairs and maximaTable are the same memory as alphas, betas and maxima.`, forwardBackward)
	define("singlelane", "ExtrinsicTerms", `takes the results of ForwardBackward. For each step, coded bit and value of that bit, it writes
a term α·γ·β for each butterfly, with the bit's own factor left out of γ. Their sum is the extrinsic probability.`, extrinsicTerms)
	define("singlelane", "DotPairs", "sets dst to the real part of a·b*, with tiny products as zero.", func(k *Kernel) {
		k.FlushDenormals()
		dst, a, b := k.Floats("dst"), k.Complexes("a"), k.Complexes("b")
		dst.Store(a.Load().Dot(b.Load()).AtLeast(leastTerm))
	})
	define("singlelane", "AddPairs", "sets dst to the sum of each value's two parts. It may be the same memory as pairs.", func(k *Kernel) {
		dst, pair := k.Floats("dst"), k.Complexes("pairs").Load()
		dst.Store(pair.Re.Add(pair.Im))
	})
	define("singlelane", "Ratios", "sets odds to each pair's first part over its second.", func(k *Kernel) {
		odds, pair := k.Floats("odds"), k.Complexes("pairs").Load()
		odds.Store(boundedOdds(pair.Re, pair.Im))
	})
	define("singlelane", "LogRatios", "sets llrs to the logarithm of each pair's first part over its second.", func(k *Kernel) {
		llrs, pair := k.Floats("llrs"), k.Complexes("pairs").Load()
		llrs.Store(probabilities(k).llr(pair.Re, pair.Im))
	})
}

// leastTerm keeps sums and their ratios away from denormal numbers.
const leastTerm = 0x1p-120

// branchMetrics holds the arguments from which a butterfly's γ follows.
type branchMetrics struct {
	k       *Kernel
	weights spmd.Table[Float]
	signs   spmd.Array[Float]
}

func branchMetricArguments(k *Kernel) branchMetrics {
	k.Over("len(signs) / 2")
	k.FlushDenormals()
	return branchMetrics{k, k.FloatTable("weights", "4*rounds"), k.Floats("signs", "2*n")}
}

func (l branchMetrics) isSet(bit int) spmd.Mask {
	return l.signs.Plane(l.k.Fixed(bit)).Load().Less(l.k.Const(0))
}

// ofBit returns the weights of one coded bit in the label c and in the opposite one.
func (l branchMetrics) ofBit(step Index, bit int) (same, opposite Float) {
	pair, set := l.weights.From(step.Times(4)), l.isSet(bit)
	zero, one := pair.At(l.k.Fixed(2*bit)), pair.At(l.k.Fixed(2*bit+1))
	return spmd.Select(set, one, zero), spmd.Select(set, zero, one)
}

func forwardBackward(k *Kernel) {
	l, domain := branchMetricArguments(k), probabilities(k)
	steps, step := k.Rounds("len(weights) / 4")
	alphas, alphaPairs := k.Floats("alphas", "(rounds+1)*2*n"), k.Complexes("alphaPairs", "(rounds+1)*n")
	betas, betaPairs := k.Floats("betas", "(rounds+1)*2*n"), k.Complexes("betaPairs", "(rounds+1)*n")
	maxima, maximaTable := k.Floats("maxima", "4*n"), k.FloatTable("maximaTable", "4*n")
	groupsOf8 := k.DerivedCount("groupsOf8", "n / 8")
	// Each butterfly's larger result goes to a plane of maxima, where the next round finds the largest of all.
	// There is a plane for each direction, and even and odd rounds use different ones.
	const forward, backward = 0, 1
	firstPlane := step.And(k.Fixed(1)).Times(2)
	butterfly := func(direction int, step Index, first, second Float) Complex {
		partial, largest := maximaTable.From(firstPlane.Plus(direction).Mul(k.N())).Cursor(), k.Const(domain.floor).Var()
		k.LoopDown(groupsOf8, func(Index) {
			pair := func(i int) Float { return partial.At(k.Fixed(i)).Max(partial.At(k.Fixed(i + 1))) }
			largest.Set(largest.Max(pair(0).Max(pair(2)).Max(pair(4).Max(pair(6)))))
			partial.Move(8)
		})
		same0, opposite0 := l.ofBit(step, 0)
		same1, opposite1 := l.ofBit(step, 1)
		scale := domain.inverse(largest.Float)
		same, opposite := scale.Mul(same0.Mul(same1)), scale.Mul(opposite0.Mul(opposite1))
		result := Complex{
			Re: domain.dot(k, true, first, same, second, opposite),
			Im: domain.dot(k, true, first, opposite, second, same),
		}
		maxima.Plane(firstPlane.Xor(k.Fixed(2)).Plus(direction)).Store(result.Re.Max(result.Im))
		return result
	}

	before := alphaPairs.Plane(step).Load()
	after, halves := butterfly(forward, step, before.Re, before.Im), alphas.Plane(step.Plus(1).Times(2))
	halves.Store(after.Re)
	halves.Plane(k.Fixed(1)).Store(after.Im)

	back := steps.Sub(step).Plus(-1)
	later := betas.Plane(back.Plus(1).Times(2))
	betaPairs.Plane(back).Store(butterfly(backward, back, later.Load(), later.Plane(k.Fixed(1)).Load()))
}

func extrinsicTerms(k *Kernel) {
	l := branchMetricArguments(k)
	_, step := k.Rounds("len(weights) / 4")
	alpha := k.Complexes("alphaPairs", "rounds*n").Plane(step).Load()
	later := k.Floats("betas", "(rounds+1)*2*n").Plane(step.Plus(1).Times(2))
	terms := k.Floats("terms", "rounds*4*n").Plane(step.Times(4))
	lower, upper := later.Load(), later.Plane(k.Fixed(1)).Load()
	same, opposite := alpha.Dot(Complex{Re: lower, Im: upper}), alpha.Dot(Complex{Re: upper, Im: lower})
	for bit := range 2 {
		otherSame, otherOpposite := l.ofBit(step, 1-bit)
		withSame := same.Mul(otherSame).AtLeast(leastTerm)
		withOpposite := opposite.Mul(otherOpposite).AtLeast(leastTerm)
		set := l.isSet(bit)
		terms.Plane(k.Fixed(2 * bit)).Store(spmd.Select(set, withOpposite, withSame))
		terms.Plane(k.Fixed(2*bit + 1)).Store(spmd.Select(set, withSame, withOpposite))
	}
}
