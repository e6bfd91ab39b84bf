package main

import (
	"fmt"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// These kernels make one cyclic convolution of N points, by an FFT that never sorts its frequencies.
//
// A block of 4q samples is a polynomial modulo z^4q - r⁴, with the quarters a0 to a3. A split turns it into its four
// remainders modulo z^q - r·(-j)^p, which are Σ_k a_k·r^k·(-j)^pk. A merge undoes that, but for a factor of 4.
// The splits end at leaves of 2 to 6 samples, which are multiplied by the filter's remainders directly.
// So N is one of those lengths times a power of four.
//
// The first two splits interleave their results. That leaves 16 blocks as the columns of a matrix, so that all
// further work is on whole rows. Real and imaginary parts are in separate slices.

// columns is the length of a row.
const columns = 16

func init() {
	const group = "overlapsave"
	define(group, "SplitSamples", "makes the first split of the quarters x0 to x3, with r = 1, and interleaves the results.", func(k *Kernel) {
		k.Over("len(re) / 4")
		re, im, x := k.Quads("re", "4*n"), k.Quads("im", "4*n"), sampleQuarters(k)
		a := [4]Complex{x[0].Load(), x[1].Load(), x[2].Load(), x[3].Load()}
		storeQuads(re, im, fourPoints(a[0].Add(a[2]), a[0].Sub(a[2]), a[1].Add(a[3]), a[1].Sub(a[3])))
	})
	define(group, "MergeSamples", "undoes SplitSamples.", func(k *Kernel) {
		k.Over("len(re) / 4")
		x, re, im := sampleQuarters(k), k.Quads("re", "4*n"), k.Quads("im", "4*n")
		for i, a := range inverseFourPoints(loadQuads(re, im)) {
			x[i].Store(a)
		}
	})

	define(group, "SplitInterleaved", `splits the results of SplitSamples, and interleaves again.
Their length is a multiple of 64. roots is as for one block of SplitRows.`, func(k *Kernel) {
		eachInterleaved(k, func(re, im spmd.Quads, x quarters, root func(power int) Complex) {
			storeQuads(re, im, splitBlock(x, root))
		})
	})
	define(group, "MergeInterleaved", "undoes SplitInterleaved.", func(k *Kernel) {
		eachInterleaved(k, func(re, im spmd.Quads, x quarters, root func(power int) Complex) {
			mergeBlock(loadQuads(re, im), root, x)
		})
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

	define(group, "MultiplyLeaves2", `multiplies each leaf of m = 2 rows by a Toeplitz matrix: row i becomes Σ_j t(i-j)·row j.
For each leaf, diagonals has t(1-m) to t(m-1), each as a row of real and a row of imaginary parts.`, func(k *Kernel) { multiplyLeaves(k, 2) })
	for rows := 3; rows <= 6; rows++ {
		doc := fmt.Sprintf("is MultiplyLeaves2 for %d rows.", rows)
		define(group, fmt.Sprint("MultiplyLeaves", rows), doc, func(k *Kernel) { multiplyLeaves(k, rows) })
	}
}

func sampleQuarters(k *Kernel) (x [4]spmd.Array[Complex]) {
	for i := range x {
		x[i] = k.Complexes(fmt.Sprint("x", i))
	}
	return x
}

// parts is an array of complex values with their real and imaginary parts in separate slices.
type parts struct{ re, im spmd.Array[Float] }

func (p parts) from(items Index) parts { return parts{p.re.From(items), p.im.From(items)} }
func (p parts) load() Complex          { return Complex{Re: p.re.Load(), Im: p.im.Load()} }

func (p parts) move(items int) {
	p.re.Move(items)
	p.im.Move(items)
}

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

// complexRow reads a value of a table that has a row of real parts and then one of imaginary parts for each.
func complexRow(k *Kernel, table spmd.Array[Float], i int) Complex {
	return parts{table.From(k.Fixed(2 * i * columns)), table.From(k.Fixed((2*i + 1) * columns))}.load()
}

// powersOfRoot gives r, r² and r³ from their table. They stay in registers if there are enough.
func powersOfRoot(k *Kernel, table spmd.Array[Float]) func(power int) Complex {
	if !k.HasSpareRegisters() {
		return func(power int) Complex { return complexRow(k, table, power-1) }
	}
	held := [...]Complex{complexRow(k, table, 0), complexRow(k, table, 1), complexRow(k, table, 2)}
	return func(power int) Complex { return held[power-1] }
}

func eachInterleaved(k *Kernel, visit func(re, im spmd.Quads, x quarters, root func(power int) Complex)) {
	k.Over(fmt.Sprint(columns))
	re, im := k.Quads("re", "rows*4*n").Cursor(), k.Quads("im", "rows*4*n").Cursor()
	x := parts{k.Floats("xRe", "rows*4*n").Cursor(), k.Floats("xIm", "rows*4*n").Cursor()}
	root := powersOfRoot(k, k.Floats("roots", "6*n").Cursor())
	rows := k.DerivedCount("rows", "len(re) / (4*n)")
	quarter := rows.Times(columns)
	k.LoopDown(rows, func(Index) {
		visit(re, im, x.quarters(quarter), root)
		re.Move(4 * columns)
		im.Move(4 * columns)
		x.move(columns)
	})
}

func eachButterfly(k *Kernel, visit func(x quarters, root func(power int) Complex)) {
	k.Over(fmt.Sprint(columns))
	x := parts{k.Floats("re", "blocks*4*quarter"), k.Floats("im", "blocks*4*quarter")}
	roots, quarter := k.Floats("roots", "blocks*6*n").Cursor(), k.Count("quarter").Var().Index
	blocks, rows := k.Count("blocks"), k.DerivedCount("rows", "quarter / n")
	k.Loop(blocks, func(block Index) {
		root, start := powersOfRoot(k, roots), block.Mul(quarter).Times(4).Var()
		k.LoopDown(rows, func(Index) {
			visit(x.from(start.Index).quarters(quarter), root)
			start.Set(start.Plus(columns))
		})
		roots.Move(6 * columns)
	})
}

func multiplyLeaves(k *Kernel, rows int) {
	k.Over(fmt.Sprint(columns))
	x := parts{k.Floats("re", "0").Cursor(), k.Floats("im", "len(re)").Cursor()}
	tableRows := 2 * (2*rows - 1)
	diagonals := k.Floats("diagonals", fmt.Sprintf("leaves*%d*n", tableRows)).Cursor()
	k.LoopDown(k.DerivedCount("leaves", fmt.Sprintf("len(re) / (%d*n)", rows)), func(Index) {
		row := func(i int) parts { return x.from(k.Fixed(i * columns)) }
		in, out := make([]Complex, rows), make([]Complex, rows)
		for j := range in {
			in[j] = row(j).load()
		}
		// addTerm takes the terms of a row from the last column to the first.
		addTerm := func(i, j int, t Complex) {
			if j == rows-1 {
				out[i] = in[j].Mul(t)
			} else {
				out[i] = out[i].AddProduct(in[j], t)
			}
			if j == 0 {
				row(i).store(out[i])
			}
		}
		if k.HasSpareRegisters() {
			// All sums are alive at once, and each diagonal is loaded once.
			for d := 1 - rows; d < rows; d++ {
				t := complexRow(k, diagonals, d+rows-1)
				for i := max(0, d); i < min(rows, rows+d); i++ {
					addTerm(i, i-d, t)
				}
			}
		} else {
			for i := range rows {
				for j := rows - 1; j >= 0; j-- {
					addTerm(i, j, complexRow(k, diagonals, i-j+rows-1))
				}
			}
		}
		x.move(rows * columns)
		diagonals.Move(tableRows * columns)
	})
}
