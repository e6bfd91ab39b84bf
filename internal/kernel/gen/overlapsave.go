package main

import (
	"fmt"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// These kernels make one cyclic convolution of N points, by an FFT that never sorts its frequencies.
//
// A block of 4q samples is a polynomial modulo z^4q - r⁴, with the quarters a0 to a3. A split turns it into its four
// remainders modulo z^q - r·(-j)^p, which are Σ_k a_k·r^k·(-j)^pk. A merge undoes that, but for a factor of 4.
// Blocks of one sample are the polynomial's values at the roots of unity, where a convolution is a product.
//
// The first two splits interleave their results. That leaves 16 blocks as the columns of a matrix, so that all
// further work is on whole rows. Real and imaginary parts are in separate slices.

// columns is the length of a row.
const columns = 16

func init() {
	const group = "overlapsave"
	define(group, "SplitSamples", "makes the first split, with r = 1, and interleaves the four results.", func(k *Kernel) {
		k.Over("len(re) / 4")
		re, im, x := k.Quads("re"), k.Quads("im"), k.Complexes("x", "4*n")
		var a [4]Complex
		x.EachPlane(4, func(i int, plane spmd.Array[Complex]) { a[i] = plane.Load() })
		storeQuads(re, im, fourPoints(a[0].Add(a[2]), a[0].Sub(a[2]), a[1].Add(a[3]), a[1].Sub(a[3])))
	})
	define(group, "MergeSamples", "undoes SplitSamples.", func(k *Kernel) {
		k.Over("len(re) / 4")
		x, re, im := k.Complexes("x", "4*n"), k.Quads("re"), k.Quads("im")
		a := inverseFourPoints(loadQuads(re, im))
		x.EachPlane(4, func(i int, plane spmd.Array[Complex]) { plane.Store(a[i]) })
	})

	const periodicRoots = "\nroots has planes with the real and imaginary parts of r, r² and r³, for one period of the elements."
	periodic := func(k *Kernel) func(power int) Complex {
		roots := k.Periodic("roots", 6)
		return func(power int) Complex {
			return Complex{Re: roots.At(k.Fixed(2*power - 2)), Im: roots.At(k.Fixed(2*power - 1))}
		}
	}
	define(group, "SplitInterleaved", "splits the results of SplitSamples, and interleaves again."+periodicRoots, func(k *Kernel) {
		k.Over("len(re) / 4")
		re, im := k.Quads("re"), k.Quads("im")
		x := parts{k.Floats("xRe", "4*n"), k.Floats("xIm", "4*n")}
		storeQuads(re, im, splitBlock(x.quarters(k.N()), periodic(k)))
	})
	define(group, "MergeInterleaved", "undoes SplitInterleaved.", func(k *Kernel) {
		k.Over("len(re) / 4")
		x := parts{k.Floats("xRe", "4*n"), k.Floats("xIm", "4*n")}
		re, im := k.Quads("re"), k.Quads("im")
		root := periodic(k)
		mergeBlock(loadQuads(re, im), root, x.quarters(k.N()))
	})

	define(group, "SplitRows", `splits, in place, each block of 4·quarter items in rows of 16.
For each block, roots has six rows: the real and imaginary parts of r, r² and r³.`, func(k *Kernel) {
		eachButterfly(k, func(x quarters, root func(power int) Complex) {
			for i, result := range splitBlock(x, root) {
				x(i).store(result)
			}
		})
	})
	define(group, "MergeRows", "undoes SplitRows.", func(k *Kernel) {
		eachButterfly(k, func(x quarters, root func(power int) Complex) {
			mergeBlock([4]Complex{x(0).load(), x(1).load(), x(2).load(), x(3).load()}, root, x)
		})
	})

	define(group, "ConvolveFourRows", `splits each block of four rows, multiplies by the response and merges again.
roots is as for SplitRows. response has a row of real and one of imaginary parts for each row.`, func(k *Kernel) {
		eachLeaf(k, 4, func(x quarters, root, response func(int) Complex) {
			values := splitBlock(x, root)
			for i := range values {
				values[i] = values[i].Mul(response(i))
			}
			mergeBlock(values, root, x)
		})
	})
	define(group, "ConvolveTwoRows", "is ConvolveFourRows for blocks of two rows, modulo z² - r². roots has only r.", func(k *Kernel) {
		eachLeaf(k, 2, func(x quarters, root, response func(int) Complex) {
			sum, difference := sumAndDifference(x(0).load(), x(1).load(), root(1))
			sum, difference = sum.Mul(response(0)), difference.Mul(response(1))
			x(0).store(sum.Add(difference))
			x(1).store(sum.Sub(difference).MulConj(root(1)))
		})
	})
}

// parts is an array of complex values with their real and imaginary parts in separate slices.
type parts struct{ re, im spmd.Array[Float] }

func (p parts) from(items Index) parts { return parts{p.re.From(items), p.im.From(items)} }
func (p parts) load() Complex          { return Complex{Re: p.re.Load(), Im: p.im.Load()} }

func (p parts) store(x Complex) {
	p.re.Store(x.Re)
	p.im.Store(x.Im)
}

// quarters gives the arrays that begin at each quarter of a block.
type quarters func(i int) parts

func (p parts) quarters(items Index) quarters {
	all := []parts{p}
	for i := range 3 {
		all = append(all, all[i].from(items))
	}
	return func(i int) parts { return all[i] }
}

func loadQuads(re, im spmd.Quads) (x [4]Complex) {
	res, ims := re.Load(), im.Load()
	for i := range x {
		x[i] = Complex{Re: res[i], Im: ims[i]}
	}
	return x
}

func storeQuads(re, im spmd.Quads, x [4]Complex) {
	re.Store([4]Float{x[0].Re, x[1].Re, x[2].Re, x[3].Re})
	im.Store([4]Float{x[0].Im, x[1].Im, x[2].Im, x[3].Im})
}

// plusJ returns a + j·b, and minusJ returns a - j·b.
func plusJ(a, b Complex) Complex  { return Complex{Re: a.Re.Sub(b.Im), Im: a.Im.Add(b.Re)} }
func minusJ(a, b Complex) Complex { return Complex{Re: a.Re.Add(b.Im), Im: a.Im.Sub(b.Re)} }

// fourPoints finishes a DFT of four points, given a0 ± a2 and a1 ± a3.
func fourPoints(evenSum, evenDifference, oddSum, oddDifference Complex) (x [4]Complex) {
	x[0], x[2] = evenSum.Add(oddSum), evenSum.Sub(oddSum)
	x[1], x[3] = minusJ(evenDifference, oddDifference), plusJ(evenDifference, oddDifference)
	return x
}

func inverseFourPoints(x [4]Complex) [4]Complex {
	a := fourPoints(x[0].Add(x[2]), x[0].Sub(x[2]), x[1].Add(x[3]), x[1].Sub(x[3]))
	return [4]Complex{a[0], a[3], a[2], a[1]}
}

// sumAndDifference returns a ± b·c.
func sumAndDifference(a, b, c Complex) (sum, difference Complex) {
	product := b.Mul(c)
	return a.Add(product), a.Sub(product)
}

func splitBlock(x quarters, root func(power int) Complex) [4]Complex {
	evenSum, evenDifference := sumAndDifference(x(0).load(), x(2).load(), root(2))
	oddSum, oddDifference := sumAndDifference(x(1).load().Mul(root(1)), x(3).load(), root(3))
	return fourPoints(evenSum, evenDifference, oddSum, oddDifference)
}

func mergeBlock(values [4]Complex, root func(power int) Complex, to quarters) {
	for power, a := range inverseFourPoints(values) {
		if power > 0 {
			a = a.MulConj(root(power))
		}
		to(power).store(a)
	}
}

// complexRows reads a table that has a row of real parts and then one of imaginary parts for each value.
// The values are numbered from first.
func complexRows(k *Kernel, table spmd.Array[Float], first int) func(int) Complex {
	return func(i int) Complex {
		row := 2 * (i - first)
		return parts{table.From(k.Fixed(row * columns)), table.From(k.Fixed((row + 1) * columns))}.load()
	}
}

func eachButterfly(k *Kernel, visit func(x quarters, root func(power int) Complex)) {
	k.Over(fmt.Sprint(columns))
	x := parts{k.Floats("re", "0"), k.Floats("im", "len(re)")}
	roots, quarter := k.Floats("roots", "blocks*6*n"), k.Count("quarter")
	blocks, rows := k.DerivedCount("blocks", "len(re) / (4*quarter)"), k.DerivedCount("rows", "quarter / n")
	k.Loop(blocks, func(block Index) {
		root := complexRows(k, roots.From(block.Times(6*columns)), 1)
		start := block.Mul(quarter).Times(4).Var()
		k.LoopDown(rows, func(Index) {
			visit(x.from(start.Index).quarters(quarter), root)
			start.Set(start.Plus(columns))
		})
	})
}

func eachLeaf(k *Kernel, rows int, visit func(x quarters, root, response func(int) Complex)) {
	k.Over(fmt.Sprint(columns))
	rootRows := 2 * (rows - 1)
	x := parts{k.Floats("re", "0"), k.Floats("im", "len(re)")}
	roots, response := k.Floats("roots", fmt.Sprintf("blocks*%d*n", rootRows)), k.Floats("response", "2*len(re)")
	k.Loop(k.DerivedCount("blocks", fmt.Sprintf("len(re) / (%d*n)", rows)), func(block Index) {
		visit(x.from(block.Times(rows*columns)).quarters(k.Fixed(columns)),
			complexRows(k, roots.From(block.Times(rootRows*columns)), 1),
			complexRows(k, response.From(block.Times(2*rows*columns)), 0))
	})
}
