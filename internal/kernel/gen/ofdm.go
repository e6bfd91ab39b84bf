package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

func init() {
	define("ofdm", "Butterflies", `runs a radix-2 transform of so many planes for each element. Plane i of x enters at place
order[i]. Places count in floats: plane i of dst leaves from place 2i.

First, so many pairs of neighbours a and b become a ± b. Then come two stages at once, for each four places in quads
with three twiddles w: (a, b, c, d) becomes (a ± w0·b, c ± w0·d), and that (a + w1·c, b + w2·d, a - w1·c, b - w2·d).`, butterflies)
	define("ofdm", "Spin", "sets dst = factor·x·exp(2πj·turns·position).", func(k *Kernel) {
		dst, x, position := k.Complexes("dst"), k.Complexes("x"), k.Floats("position")
		factor, turns := k.ComplexScalar("factor"), k.Scalar("turns")
		phase := position.Load().Mul(turns)
		whole := phase.Nearest()
		half := phase.Sub(whole).HalfCircle()
		dst.Store(half.Mul(half).Mul(factor).Mul(x.Load()))
	})
	define("ofdm", "FoldProductConj", "sets dst to the sum of a·b* over so many planes.", func(k *Kernel) {
		dst, a, b := k.Complexes("dst"), k.Complexes("a", "n*planes"), k.Complexes("b", "n*planes")
		sum := Complex{Re: k.Const(0), Im: k.Const(0)}.Var()
		k.Loop(k.Count("planes"), func(i Index) {
			sum.Set(sum.Add(a.Plane(i).Load().MulConj(b.Plane(i).Load())))
		})
		dst.Store(sum.Complex)
	})
	define("ofdm", "Dot", `sets sum[0] and sum[1] to the real and the imaginary part of the sum of a·b*, over planes of 16 items.
It adds as FoldProductConj does, and then adds neighbours in pairs until one is left. The rest of sum is scratch.`, dot)
	define("ofdm", "FoldPower", "sets dst to the sum of |x|² over so many planes.", func(k *Kernel) {
		dst, x := k.Floats("dst"), k.Complexes("x", "n*planes")
		sum := k.Const(0).Var()
		k.Loop(k.Count("planes"), func(i Index) { sum.Set(sum.Add(x.Plane(i).Load().Power())) })
		dst.Store(sum.Float)
	})
	define("ofdm", "SumPlanes", "sets dst to the sum of plane i of x times weights[i].", func(k *Kernel) {
		dst, x, weights := k.Complexes("dst"), k.Complexes("x", "n*len(weights)"), k.ComplexTable("weights", "0")
		sum := Complex{Re: k.Const(0), Im: k.Const(0)}.Var()
		k.Loop(k.DerivedCount("planes", "len(weights)"), func(i Index) {
			sum.Set(sum.Add(x.Plane(i).Load().Mul(weights.At(i))))
		})
		dst.Store(sum.Complex)
	})
	define("ofdm", "Screen", "sets dst = x - offset where |x|² is under limit, and 0 elsewhere and for NaN.", func(k *Kernel) {
		dst, x := k.Complexes("dst"), k.Complexes("x").Load()
		moved, sane := x.Sub(k.ComplexScalar("offset")), x.Power().Less(k.Scalar("limit"))
		dst.Store(Complex{Re: spmd.Select(sane, moved.Re, k.Const(0)), Im: spmd.Select(sane, moved.Im, k.Const(0))})
	})
	define("ofdm", "Saturate", "sets dst to x with both parts held between -1 and 1.", func(k *Kernel) {
		dst, x := k.Complexes("dst"), k.Complexes("x").Load()
		dst.Store(Complex{Re: x.Re.AtLeast(-1).AtMost(1), Im: x.Im.AtLeast(-1).AtMost(1)})
	})
}

func dot(k *Kernel) {
	const plane = 16
	across := k.Across()
	sum := k.Floats("sum", "16")
	a, b := k.Complexes("a", "planes*16").Cursor(), k.Complexes("b", "planes*16").Cursor()
	sums := make([]spmd.ComplexVar, plane/across.Width)
	for i := range sums {
		sums[i] = Complex{Re: k.Const(0), Im: k.Const(0)}.Var()
	}
	k.LoopDown(k.Count("planes"), func(Index) {
		for _, sum := range sums {
			sum.Set(sum.Add(a.Load().MulConj(b.Load())))
			a.Move(across.Width)
			b.Move(across.Width)
		}
	})
	addPairs := func(low, high Float) Float {
		even, odd := across.Unzip(low, high)
		return even.Add(odd)
	}
	re, im := sums[0].Re, sums[0].Im
	if len(sums) == 2 {
		re, im = addPairs(re, sums[1].Re), addPairs(im, sums[1].Im)
	}
	both := addPairs(re, im)
	for left := across.Width; left > 2; left /= 2 {
		both = addPairs(both, both)
	}
	sum.Store(both)
}

func butterflies(k *Kernel) {
	dst, x := k.Complexes("dst", "n*len(order)"), k.Complexes("x", "n*len(order)")
	order, pairs := k.IndexTable("order", "max(1, 2*pairs)"), k.Count("pairs")
	quads, twiddles := k.IndexTable("quads", "0").Cursor(), k.ComplexTable("twiddles", "3*count").Cursor()
	size, count := k.DerivedCount("size", "len(order)"), k.DerivedCount("count", "len(quads) / 4")
	values := k.Scratch("values", "2*len(order)").Cursor()
	k.Over("len(dst)/len(order)")
	get := func(place Scratch) Complex { return Complex{Re: place.At(k.Fixed(0)), Im: place.At(k.Fixed(1))} }
	set := func(place Scratch, to Complex) {
		place.Set(k.Fixed(0), to.Re)
		place.Set(k.Fixed(1), to.Im)
	}
	k.Loop(size, func(i Index) { set(values.From(order.At(i)), x.Plane(i).Load()) })
	k.Loop(pairs, func(j Index) {
		first := values.From(j.Times(4))
		second := first.From(k.Fixed(2))
		a, b := get(first), get(second)
		set(first, a.Add(b))
		set(second, a.Sub(b))
	})
	k.LoopDown(count, func(Index) {
		var places [4]Scratch
		for i := range places {
			places[i] = values.From(quads.At(k.Fixed(i)))
		}
		w := twiddles.At(k.Fixed(0))
		var low, high [2]Complex
		low[0], low[1] = sumAndDifference(get(places[0]), get(places[1]), w)
		high[0], high[1] = sumAndDifference(get(places[2]), get(places[3]), w)
		for i := range 2 {
			sum, difference := sumAndDifference(low[i], high[i], twiddles.At(k.Fixed(1+i)))
			set(places[i], sum)
			set(places[2+i], difference)
		}
		quads.Move(4)
		twiddles.Move(3)
	})
	k.Loop(size, func(i Index) { dst.Plane(i).Store(get(values.From(i.Add(i)))) })
}
