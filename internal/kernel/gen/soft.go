package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

func init() {
	define("soft", "AddFloats", "sets dst = a + b.", func(k *Kernel) {
		dst, a, b := k.Floats("dst"), k.Floats("a"), k.Floats("b")
		dst.Store(a.Load().Add(b.Load()))
	})
	define("soft", "Below", "sets bits to 1 where soft is below the threshold, and to 0 elsewhere.", func(k *Kernel) {
		bits, soft := k.Bytes("bits"), k.Floats("soft")
		bits.Store(spmd.SelectInt(soft.Load().Less(k.Scalar("threshold")), k.Word(1), k.Word(0)))
	})
	define("soft", "Likeliest", "sets labels to the number of the plane of metrics with the largest value.", func(k *Kernel) {
		labels, metrics, winner := k.Bytes("labels"), k.Floats("metrics", "m*n"), newBest(k)
		k.Loop(k.DerivedCount("m", "len(metrics) / max(n, 1)"), func(label Index) { winner.offer(metrics.Plane(label).Load(), label.Int()) })
		labels.Store(winner.candidate.Int)
	})
	define("soft", "SymbolPriors", `turns planes of LLRs, first bit highest, into a plane of ln P for each label.
The likeliest label gets 0.`, func(k *Kernel) {
		k.Over("len(llrs) / bits")
		priors, llrs, bits := k.Floats("priors", "n<<bits"), k.Floats("llrs", "bits*n"), k.Count("bits")
		size := k.Fixed(1).Var()
		priors.Store(k.Const(0))
		k.LoopDown(bits, func(bit Index) {
			zero, one := bitCosts(llrs.Plane(bit).Load())
			upper := priors.Plane(size.Index)
			k.Loop(size.Index, func(label Index) {
				entry := priors.Plane(label)
				prior := entry.Load()
				upper.Plane(label).Store(prior.Add(one))
				entry.Store(prior.Add(zero))
			})
			size.Set(size.Add(size.Index))
		})
	})
}

// largestLLR stands for certainty. A float32 of that size has steps of 0.008, so the LLRs of other bits
// still count when they are added to it.
const largestLLR = 1e5

// bitCosts returns ln P(0) and ln P(1), less the larger of them. NaN counts as an LLR of 0.
func bitCosts(llr Float) (zero, one Float) {
	return llr.AtMost(0).AtLeast(-largestLLR), llr.Neg().AtMost(0).AtLeast(-largestLLR)
}
