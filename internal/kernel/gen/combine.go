package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

// matrix is a small complex matrix for each element, stored row by row as planes.
type matrix struct {
	planes  spmd.Array[Complex]
	columns Index
}

func (m matrix) at(row, column Index) spmd.Array[Complex] {
	return m.planes.Plane(row.Mul(m.columns).Add(column))
}

// complexScratch is a scratch array of complex values.
type complexScratch struct{ re, im Scratch }

func newComplexScratch(k *Kernel, name, length string) complexScratch {
	return complexScratch{k.Scratch(name+"Re", length), k.Scratch(name+"Im", length)}
}

func (s complexScratch) at(i Index) Complex { return Complex{Re: s.re.At(i), Im: s.im.At(i)} }

func (s complexScratch) set(i Index, to Complex) {
	s.re.Set(i, to.Re)
	s.im.Set(i, to.Im)
}

func zero(k *Kernel) Complex { return Complex{Re: k.Const(0), Im: k.Const(0)} }

func init() {
	const matrices = "\nMatrices are stored row by row, a plane for each entry."

	define("combine", "AddGram", "adds factor·weight·A·Aᴴ to the square matrix dst, where A is rows by columns."+matrices, func(k *Kernel) {
		k.Over("len(weight)")
		dstPlanes, aPlanes := k.Complexes("dst", "rows*rows*n"), k.Complexes("a", "rows*columns*n")
		weight := k.Floats("weight").Load().Mul(k.Scalar("factor"))
		rows, columns := k.Count("rows"), k.Count("columns")
		dst, a := matrix{dstPlanes, rows}, matrix{aPlanes, columns}
		k.Loop(rows, func(i Index) {
			k.Loop(rows, func(j Index) {
				sum := zero(k).Var()
				k.Loop(columns, func(l Index) { sum.Set(sum.Add(a.at(i, l).Load().MulConj(a.at(j, l).Load()))) })
				entry := dst.at(i, j)
				entry.Store(entry.Load().Add(sum.Scale(weight)))
			})
		})
	})

	define("combine", "AddAdjointProduct", "adds Aᴴ·B to dst, which is rows by columns. A and B have inner rows."+matrices, func(k *Kernel) {
		k.Over("len(dst) / (rows * columns)")
		dstPlanes := k.Complexes("dst", "rows*columns*n")
		aPlanes, bPlanes := k.Complexes("a", "inner*rows*n"), k.Complexes("b", "inner*columns*n")
		rows, columns, inner := k.Count("rows"), k.Count("columns"), k.Count("inner")
		dst, a, b := matrix{dstPlanes, columns}, matrix{aPlanes, rows}, matrix{bPlanes, columns}
		k.Loop(rows, func(i Index) {
			k.Loop(columns, func(j Index) {
				entry := dst.at(i, j)
				sum := entry.Load().Var()
				k.Loop(inner, func(l Index) { sum.Set(sum.Add(b.at(l, j).Load().MulConj(a.at(l, i).Load()))) })
				entry.Store(sum.Complex)
			})
		})
	})

	define("combine", "Solve", `sets X = A⁻¹·B by Cholesky's method, where B is rows by columns and A is Hermitian with no
eigenvalue under least. Rounding cannot take a pivot below that, so the result stays finite.`+matrices, solve)

	define("combine", "Condition", `fixes all symbols x of a group but the last in the metric xᴴ·G·x - 2·Re(xᴴ·z). What is left is
partial + G[last,last]·|x|² - 2·Re(x*·residual).`+matrices, func(k *Kernel) {
		residual, partial := k.Complexes("residual"), k.Floats("partial")
		z, gPlanes := k.Complexes("z", "(last+1)*n"), k.Complexes("g", "(last+1)*(last+1)*n")
		fixed, last := k.ComplexTable("fixed", "last"), k.DerivedCount("last", "len(fixed)")
		g := matrix{gPlanes, last.Plus(1)}
		// cancelFixed returns start - Σ G[i,j]·x[j] over the fixed symbols.
		cancelFixed := func(start Complex, i Index) Complex {
			rest := start.Var()
			k.Loop(last, func(j Index) { rest.Set(rest.SubProduct(g.at(i, j).Load(), fixed.At(j))) })
			return rest.Complex
		}
		sum := k.Const(0).Var()
		k.Loop(last, func(i Index) { sum.Set(sum.Sub(cancelFixed(z.Plane(i).Load().Scale(k.Const(2)), i).Dot(fixed.At(i)))) })
		partial.Store(sum.Float)
		residual.Store(cancelFixed(z.Plane(last).Load(), last))
	})

	define("combine", "KeepBest", `completes Condition's metric with the last symbol x, whose G[last,last] is power. Where that is
under least, it becomes least, and choice becomes candidate·256 + label.`, func(k *Kernel) {
		least, choice, partial := k.Floats("least"), k.Words("choice"), k.Floats("partial").Load()
		residual, power, x := k.Complexes("residual").Load(), k.Complexes("power").Load().Re, k.Complexes("x").Load()
		label, candidate := k.Bytes("label").Load(), k.Count("candidate")
		metric, old := partial.AddProduct(power, x.Power()).SubProduct(residual.Dot(x), k.Const(2)), least.Load()
		choice.Store(spmd.SelectInt(metric.Less(old), candidate.Int().Left(8).Or(label), choice.Load()))
		least.Store(metric.Min(old))
	})

	define("combine", "Normalize", `turns a matched-filter output sum = power·s + noise into one observation of s whose noise does not depend
on the power: y = sum/√power and gain = √power. The imaginary part of power is ignored.`, func(k *Kernel) {
		y, gain, sum := k.Complexes("y"), k.Complexes("gain"), k.Complexes("sum")
		power := k.Complexes("power").Load().Re
		inverse := inverseRoot(k, power)
		y.Store(sum.Load().Scale(inverse))
		gain.Store(Complex{Re: power.Mul(inverse), Im: k.Const(0)})
	})
}

func solve(k *Kernel) {
	k.Over("len(x) / (rows * columns)")
	xPlanes := k.Complexes("x", "rows*columns*n")
	aPlanes, bPlanes := k.Complexes("a", "rows*rows*n"), k.Complexes("b", "rows*columns*n")
	least, rows, columns := k.Scalar("least"), k.Count("rows"), k.Count("columns")
	x, a, b := matrix{xPlanes, columns}, matrix{aPlanes, rows}, matrix{bPlanes, columns}
	// A = L·Lᴴ; lower holds L below its diagonal, and inverse the reciprocals of the diagonal.
	lower, inverse := newComplexScratch(k, "lower", "rows*rows"), k.Scratch("inverse", "rows")
	column := newComplexScratch(k, "column", "rows")
	entry := func(i, j Index) Index { return i.Mul(rows).Add(j) }

	k.Loop(rows, func(i Index) {
		pivot := a.at(i, i).Load().Re.Var()
		k.Loop(i, func(j Index) {
			sum := a.at(i, j).Load().Var()
			k.Loop(j, func(l Index) { sum.Set(sum.Sub(lower.at(entry(i, l)).MulConj(lower.at(entry(j, l))))) })
			value := sum.Scale(inverse.At(j))
			lower.set(entry(i, j), value)
			pivot.Set(pivot.Sub(value.Power()))
		})
		inverse.Set(i, inverseRoot(k, pivot.Max(least)))
	})
	k.Loop(columns, func(c Index) {
		k.Loop(rows, func(i Index) {
			sum := b.at(i, c).Load().Var()
			k.Loop(i, func(j Index) { sum.Set(sum.SubProduct(lower.at(entry(i, j)), column.at(j))) })
			column.set(i, sum.Scale(inverse.At(i)))
		})
		k.LoopDown(rows, func(i Index) {
			value := column.at(i).Scale(inverse.At(i))
			x.at(i, c).Store(value)
			k.Loop(i, func(j Index) { column.set(j, column.at(j).Sub(value.MulConj(lower.at(entry(i, j))))) })
		})
	})
}
