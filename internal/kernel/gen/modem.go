package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// pointsArgument declares a constellation, indexed by label, and its size m.
func pointsArgument(k *Kernel) (spmd.Table[Complex], Index) {
	return k.ComplexTable("points", "m"), k.DerivedCount("m", "len(points)")
}

// cellLabels declares a table of labels and returns a function that reads it safely.
func cellLabels(k *Kernel) func(cell Int) Int {
	table, last := k.WordTable("labelOf", "8"), k.DerivedCount("last", "len(labelOf) - 1")
	return func(cell Int) Int { return table.Lookup(cell.Min(last.Int())) }
}

func init() {
	define("modem", "Map", `sets dst to the points of the labels. re and im hold the points' parts by label, and have at
least 8 items.`, func(k *Kernel) {
		dst, labels := k.Complexes("dst"), k.Bytes("labels")
		re, im := k.FloatTable("re", "8"), k.FloatTable("im", "len(re)")
		label := labels.Load().Min(k.DerivedCount("last", "len(re) - 1").Int())
		dst.Store(Complex{Re: re.Lookup(label), Im: im.Lookup(label)})
	})

	define("modem", "SliceGrid", `finds the point nearest y/gain on a centred grid of columns by rows points, step apart.
labelOf holds the label of point column·rows + row, counted from the most negative, and has at least 8
items.`, func(k *Kernel) {
		labels, y, gain := k.Bytes("labels"), k.Complexes("y").Load(), k.Complexes("gain").Load()
		columns, rows, step := k.Scalar("columns"), k.Scalar("rows"), k.Scalar("step")
		z := y.MulConj(gain).Scale(k.Const(1).Div(gain.Power().Mul(step).AtLeast(spmd.Tiny)))
		nearest := func(x, levels Float) Float {
			last := levels.Plus(-1)
			level, _ := x.AddProduct(last, k.Const(0.5)).AtLeast(0).Min(last).Round()
			return level
		}
		_, cell := nearest(z.Im, rows).AddProduct(nearest(z.Re, columns), rows).Round()
		labels.Store(cellLabels(k)(cell))
	})

	define("modem", "SliceRing", `finds the point nearest y/gain among m = len(labelOf) points at the angles 2πi/m, where m is a
power of two from 8 up.`, func(k *Kernel) {
		labels, y, gain := k.Bytes("labels"), k.Complexes("y").Load(), k.Complexes("gain").Load()
		size := k.DerivedCount("m", "len(labelOf)")
		_, cell := y.MulConj(gain).Turns().AtLeast(-0.5).Mul(size.Int().ToFloat()).Round()
		labels.Store(cellLabels(k)(cell.And(size.Plus(-1).Int())))
	})

	define("modem", "SliceNearest", "finds the point nearest y/gain by trying them all.", func(k *Kernel) {
		labels, y, gain := k.Bytes("labels"), k.Complexes("y").Load(), k.Complexes("gain").Load()
		points, m := pointsArgument(k)
		nearest := newBest(k)
		k.Loop(m, func(label Index) {
			nearest.offer(y.SubProduct(gain, points.At(label)).Power().Neg(), label.Int())
		})
		labels.Store(nearest.candidate.Int)
	})

	define("modem", "SymbolMetrics", `sets plane a of metrics to -|y - gain·points[a]|²/noise, the log-likelihood of that point.`,
		func(k *Kernel) {
			k.Over("len(y)")
			metrics, y, gain := k.Floats("metrics", "m*n"), k.Complexes("y").Load(), k.Complexes("gain").Load()
			factor := k.Const(-1).Div(k.Scalar("noise"))
			points, m := pointsArgument(k)
			k.Loop(m, func(label Index) {
				metrics.Plane(label).Store(y.SubProduct(gain, points.At(label)).Power().Mul(factor))
			})
		})

	define("modem", "Demap", `turns the log-likelihoods of the 2^bits labels into ln P(0)/P(1) for each bit, all as planes.
Given priors of that form, it returns extrinsic values: each bit's own prior is left out. halves lists,
bit after bit, the labels where the bit is 0 and then those where it is 1. Sums are exact as long as
the ratio is within e^±69; beyond that, or if exact is 0, each sum is its largest term.`, demap)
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
			resolved := k.Const(1e-30).Less(zero.Min(one))
			llr.Set(spmd.Select(resolved, zero.Div(one).Log2().Times(math.Ln2), llr.Float))
		})
		k.If(priorBits, func() { llr.Set(llr.Sub(prior(bit))) })
		llrs.Plane(bit).Store(llr.Float)
	})
}
