package main

import (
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
			return x.AddProduct(last, k.Const(0.5)).AtLeast(0).Min(last).Nearest()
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
}
