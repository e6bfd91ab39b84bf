package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

func init() {
	define("feedback", "NearestPair", `finds the points a and b with the least |y - h·a - g·b|², and replaces h by h·a and g by g·b.`, func(k *Kernel) {
		h, g, y := k.Complexes("h"), k.Complexes("g"), k.Complexes("y")
		points := k.ComplexTable("points", "1")
		count := k.DerivedCount("count", "len(points)")
		zero := Complex{Re: k.Const(0), Im: k.Const(0)}
		least, first, second := k.Const(spmd.Huge).Var(), zero.Var(), zero.Var()
		choose := func(closer spmd.Mask, offer Complex, kept spmd.ComplexVar) {
			kept.Set(Complex{Re: spmd.Select(closer, offer.Re, kept.Re), Im: spmd.Select(closer, offer.Im, kept.Im)})
		}
		k.Loop(count, func(i Index) {
			fromH := h.Load().Mul(points.At(i))
			rest := y.Load().Sub(fromH)
			before := least.Var()
			k.Loop(count, func(j Index) {
				fromG := g.Load().Mul(points.At(j))
				distance := rest.Sub(fromG).Power()
				choose(distance.Less(least.Float), fromG, second)
				least.Set(distance.Min(least.Float))
			})
			choose(least.Less(before.Float), h.Load().Mul(points.At(i)), first)
		})
		h.Store(first.Complex)
		g.Store(second.Complex)
	})
}
