package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

func init() {
	define("ofdm", "Butterflies", `runs a radix-2 transform of so many planes for each element. Plane i of x enters at place
order[i]. Butterfly j turns the values a and b at the places pairs[2j] and pairs[2j+1] into
a ± twiddles[j]·b. Places count in floats: plane i of dst leaves from place 2i.`, butterflies)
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

func butterflies(k *Kernel) {
	dst, x := k.Complexes("dst", "n*len(order)"), k.Complexes("x", "n*len(order)")
	order, pairs := k.IndexTable("order", "1"), k.IndexTable("pairs", "2*len(twiddles)")
	twiddles := k.ComplexTable("twiddles", "0")
	size, count := k.DerivedCount("size", "len(order)"), k.DerivedCount("count", "len(twiddles)")
	values := k.Scratch("values", "2*len(order)")
	k.Over("len(dst)/len(order)")
	get := func(place Scratch) Complex { return Complex{Re: place.At(k.Fixed(0)), Im: place.At(k.Fixed(1))} }
	set := func(place Scratch, to Complex) {
		place.Set(k.Fixed(0), to.Re)
		place.Set(k.Fixed(1), to.Im)
	}
	k.Loop(size, func(i Index) { set(values.From(order.At(i)), x.Plane(i).Load()) })
	k.Loop(count, func(j Index) {
		pair := pairs.From(j.Add(j))
		first, second := values.From(pair.At(k.Fixed(0))), values.From(pair.At(k.Fixed(1)))
		a, b := get(first), get(second).Mul(twiddles.At(j))
		set(first, a.Add(b))
		set(second, a.Sub(b))
	})
	k.Loop(size, func(i Index) { dst.Plane(i).Store(get(values.From(i.Add(i)))) })
}
