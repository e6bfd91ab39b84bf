package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

func init() {
	define("vector", "Scale", "sets dst = factor·x.", func(k *Kernel) {
		dst, x, factor := k.Complexes("dst"), k.Complexes("x"), k.ComplexScalar("factor")
		dst.Store(x.Load().Mul(factor))
	})
	define("vector", "ScaleConj", "sets dst = factor·x*.", func(k *Kernel) {
		dst, x, factor := k.Complexes("dst"), k.Complexes("x"), k.ComplexScalar("factor")
		dst.Store(factor.MulConj(x.Load()))
	})
	define("vector", "AddScaled", "adds factor·x to dst.", func(k *Kernel) {
		dst, x, factor := k.Complexes("dst"), k.Complexes("x"), k.ComplexScalar("factor")
		dst.Store(dst.Load().AddProduct(x.Load(), factor))
	})
	define("vector", "Product", "sets dst = a·b.", func(k *Kernel) {
		dst, a, b := k.Complexes("dst"), k.Complexes("a"), k.Complexes("b")
		dst.Store(a.Load().Mul(b.Load()))
	})
	define("vector", "AddProduct", "adds a·b to dst.", func(k *Kernel) {
		dst, a, b := k.Complexes("dst"), k.Complexes("a"), k.Complexes("b")
		dst.Store(dst.Load().AddProduct(a.Load(), b.Load()))
	})
	define("vector", "AddProductConj", "adds a·b* to dst.", func(k *Kernel) {
		dst, a, b := k.Complexes("dst"), k.Complexes("a"), k.Complexes("b")
		dst.Store(dst.Load().Add(a.Load().MulConj(b.Load())))
	})
	define("vector", "Weight", "sets dst = weight·x.", func(k *Kernel) {
		dst, x, weight := k.Complexes("dst"), k.Complexes("x"), k.Floats("weight")
		dst.Store(x.Load().Scale(weight.Load()))
	})
	define("vector", "AddPower", "adds factor·|x|² to dst.", func(k *Kernel) {
		dst, x, factor := k.Floats("dst"), k.Complexes("x"), k.Scalar("factor")
		dst.Store(dst.Load().AddProduct(x.Load().Power(), factor))
	})
}

func inverseRoot(k *Kernel, x Float) Float { return k.Const(1).Div(x.AtLeast(spmd.Tiny).Sqrt()) }

// best tracks the candidate with the highest score. The first of equal scores wins.
type best struct {
	score     spmd.FloatVar
	candidate spmd.IntVar
}

func newBest(k *Kernel) best { return best{k.Const(-spmd.Huge).Var(), k.Word(0).Var()} }

func (b best) offer(score Float, candidate Int) {
	b.candidate.Set(spmd.SelectInt(b.score.Less(score), candidate, b.candidate.Int))
	b.score.Set(score.Max(b.score.Float))
}
