package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// The decoders of Bansal, Bhatnagar and Hjørungnes for an Alamouti pair that two relays demodulated
// and forwarded. All logarithms here are to base 2.

func init() {
	const arguments = `
y has a plane for each of the two slots, gain the planes f1 and f2 for each slot, and snr a plane for
each relay's first hop. Plane 0 of labels gets the first symbol of the pair and plane 1 the second.`

	define("bansal", "BansalML", `decides pairs by eq. 12, in O(m²). The one curve is ε/(m-1), the probability of each wrong symbol.
score gets the winner's likelihood, at most 1; where it is near underflow the decision is unreliable.`+arguments, bansalML)
	define("bansal", "BansalExact", `is BansalML with a relay's true transition probabilities, in O(m³). A relay decides j when i was
sent with the probability of curve classes[i·m+j].`+arguments, bansalExact)
	define("bansal", "BansalPL", `decides pairs by the piecewise-linear rule of eq. 26, which takes relay 2 to be right, in O(m³).
The one curve is ε/(m-1). score gets the winner's least log-likelihood ratio against another pair.`+arguments, bansalPL)
}

// pairDecoder holds what the three decoders share.
type pairDecoder struct {
	k          *Kernel
	labels     spmd.Array[Int]
	score, snr spmd.Array[Float]
	m, pairs   Index
	curves     curves
	// slots holds, for each slot, log G[i·m+j] less its largest value.
	slots [2]Scratch
}

func newPairDecoder(k *Kernel) pairDecoder {
	k.Over("len(score)")
	k.FlushDenormals()
	d := pairDecoder{k: k, labels: k.Bytes("labels", "2*n"), score: k.Floats("score")}
	y, gain := k.Complexes("y", "2*n"), k.Complexes("gain", "4*n")
	d.snr = k.Floats("snr", "2*n")
	noise := k.Scalar("noise")
	points, m := pointsArgument(k)
	d.m, d.pairs = m, k.DerivedCount("pairs", "m * m")
	d.curves = curvesArgument(k)
	d.slots = [2]Scratch{k.Scratch("slot1", "pairs"), k.Scratch("slot2", "pairs")}
	second := newComplexScratch(k, "second", "m")

	// Eq. 10. Conjugating slot 2 gives both slots the form y - u·x_i - v·x_j.
	for slot, table := range d.slots {
		unit := k.Const(math.Log2E).Div(noise).Sqrt()
		load := func(from spmd.Array[Complex], plane int) Complex {
			return from.Plane(k.Fixed(plane)).Load().Scale(unit)
		}
		y, u, v := load(y, slot), load(gain, 2*slot), load(gain, 2*slot+1)
		if slot == 1 {
			y, u, v = y.Conj(), v.Conj(), Complex{Re: u.Re.Neg(), Im: u.Im}
		}
		k.Loop(m, func(j Index) { second.set(j, v.Mul(points.At(j))) })
		least := k.Const(spmd.Huge).Var()
		k.Loop(m, func(i Index) {
			rest, row := y.SubProduct(u, points.At(i)), d.row(table, i)
			k.Loop(m, func(j Index) {
				distance := rest.Sub(second.at(j)).Power().AtMost(spmd.Huge)
				row.Set(j, distance)
				least.Set(least.Min(distance))
			})
		})
		k.Loop(d.pairs, func(p Index) { table.Set(p, least.Sub(table.At(p))) })
	}
	return d
}

func (d pairDecoder) row(table Scratch, i Index) Scratch { return table.From(i.Mul(d.m)) }

func (d pairDecoder) firstHop(relay int) curvePoint {
	return d.curves.at(d.snr.Plane(d.k.Fixed(relay)).Load())
}

// decide stores the pair with the highest score. scores(i) gives those whose first symbol is i.
func (d pairDecoder) decide(scores func(i Index) func(j Index) Float) {
	k, winner := d.k, newBest(d.k)
	k.Loop(d.m, func(i Index) {
		score, pair := scores(i), i.Int().Left(8).Var()
		k.Loop(d.m, func(j Index) {
			winner.offer(score(j), pair.Int)
			pair.Set(pair.Add(k.Word(1)))
		})
	})
	d.labels.Store(winner.candidate.Right(8))
	d.labels.Plane(k.Fixed(1)).Store(winner.candidate.And(k.Word(0xff)))
	d.score.Store(winner.score.Float)
}

// With T = a·I + b·(all ones), the sums of eqs. 13 and 14 collapse to
// (T1·G·T2)[i,j] = a1·a2·G[i,j] + b1·a2·column[j] + a1·b2·row[i] + b1·b2·total.
func bansalML(k *Kernel) {
	d := newPairDecoder(k)
	rowSums, columnSums := k.Scratch("rowSums", "2*m"), k.Scratch("columnSums", "2*m")
	var a, b [2]Float
	for relay := range 2 {
		b[relay] = d.firstHop(relay).log(k.Fixed(0)).Exp2()
		a[relay] = k.Const(1).SubProduct(b[relay], d.m.Int().ToFloat()).AtLeast(0)
	}
	sumsOf := func(slot int) (rows, columns Scratch) {
		return rowSums.From(d.m.Times(slot)), columnSums.From(d.m.Times(slot))
	}
	for slot, table := range d.slots {
		rows, columns := sumsOf(slot)
		total := k.Const(0).Var()
		k.Loop(d.m, func(j Index) { columns.Set(j, k.Const(0)) })
		k.Loop(d.m, func(i Index) {
			row, sum := d.row(table, i), k.Const(0).Var()
			k.Loop(d.m, func(j Index) {
				likelihood := row.At(j).Exp2()
				row.Set(j, likelihood)
				sum.Set(sum.Add(likelihood))
				columns.Set(j, likelihood.Add(columns.At(j)))
			})
			rows.Set(i, sum.Float)
			total.Set(total.Add(sum.Float))
		})
		// Relay 1 sends the first symbol in slot 1, and relay 2 does in slot 2.
		first, second := slot, 1-slot
		k.Loop(d.m, func(i Index) {
			rows.Set(i, rows.At(i).Mul(a[first]).AddProduct(total.Float, b[first]).Mul(b[second]))
			columns.Set(i, columns.At(i).Mul(b[first]).Mul(a[second]))
		})
	}
	bothRight := a[0].Mul(a[1])
	d.decide(func(i Index) func(Index) Float {
		mixture := func(slot int) func(Index) Float {
			rows, columns := sumsOf(slot)
			row, rowTerm := d.row(d.slots[slot], i), rows.At(i)
			return func(j Index) Float { return rowTerm.Add(columns.At(j)).AddProduct(bothRight, row.At(j)) }
		}
		one, two := mixture(0), mixture(1)
		return func(j Index) Float { return one(j).Mul(two(j)) }
	})
}

// The likelihood of a pair is (T1·G1·T2ᵀ)[i,j] · (T2·G2·T1ᵀ)[i,j].
func bansalExact(k *Kernel) {
	d := newPairDecoder(k)
	classes, probability := k.IndexTable("classes", "pairs"), k.Scratch("probability", "curveCount")
	transitions := [2]Scratch{k.Scratch("transitions1", "pairs"), k.Scratch("transitions2", "pairs")}
	halfway := [2]Scratch{k.Scratch("halfway1", "pairs"), k.Scratch("halfway2", "pairs")}
	for relay, transition := range transitions {
		hop := d.firstHop(relay)
		k.Loop(d.curves.count, func(class Index) { probability.Set(class, hop.log(class).Exp2()) })
		k.Loop(d.pairs, func(p Index) { transition.Set(p, probability.At(classes.At(p))) })
	}
	for _, table := range d.slots {
		k.Loop(d.pairs, func(p Index) { table.Set(p, table.At(p).Exp2()) })
	}
	// dots multiplies row i of left by row j of right, for both slots at once to hide latency.
	dots := func(left [2]Scratch, i Index, right [2]Scratch, j Index) (Float, Float) {
		left1, left2, right1, right2 := d.row(left[0], i), d.row(left[1], i), d.row(right[0], j), d.row(right[1], j)
		one, two := k.Const(0).Var(), k.Const(0).Var()
		k.Loop(d.m, func(l Index) {
			one.Set(one.AddProduct(left1.At(l), right1.At(l)))
			two.Set(two.AddProduct(left2.At(l), right2.At(l)))
		})
		return one.Float, two.Float
	}
	k.Loop(d.m, func(j Index) {
		k.Loop(d.m, func(heard Index) {
			one, two := dots([2]Scratch{transitions[1], transitions[0]}, j, d.slots, heard)
			d.row(halfway[0], j).Set(heard, one)
			d.row(halfway[1], j).Set(heard, two)
		})
	})
	d.decide(func(i Index) func(Index) Float {
		return func(j Index) Float {
			one, two := dots(transitions, i, halfway, j)
			return one.Mul(two)
		}
	})
}

// smallestEpsilon keeps the clipping level of eq. 22 finite.
const smallestEpsilon = 1e-300

func bansalPL(k *Kernel) {
	d := newPairDecoder(k)
	mixed := [2]Scratch{k.Scratch("mixed1", "pairs"), k.Scratch("mixed2", "pairs")}
	bestElsewhere := k.Scratch("bestElsewhere", "pairs")
	pair := func(i, j Index) Index { return i.Mul(d.m).Add(j) }
	// others visits every symbol but one; m is a power of two.
	others := func(but Index, visit func(other Index)) {
		k.Loop(d.m.Plus(-1), func(step Index) { visit(step.Plus(1).Xor(but)) })
	}

	wrongSymbols := d.m.Plus(-1).Int().ToFloat()
	logB := d.firstHop(0).log(k.Fixed(0)).Max(k.Const(math.Log2(smallestEpsilon)).Sub(wrongSymbols.Log2()))
	right := k.Const(1).SubProduct(logB.Exp2(), wrongSymbols)
	logA := right.Sub(logB.Exp2()).AtLeast(spmd.Tiny).Log2()
	limit := right.Log2().Sub(logB).AtLeast(0)

	// The two terms of eq. 17. Relay 1 carries the first symbol in slot 1 and the second in slot 2.
	for slot, table := range d.slots {
		k.Loop(d.m, func(relay2Symbol Index) {
			at := func(relay1Symbol Index) Index {
				if slot == 0 {
					return pair(relay1Symbol, relay2Symbol)
				}
				return pair(relay2Symbol, relay1Symbol)
			}
			largest, sum := k.Const(-spmd.Huge).Var(), k.Const(0).Var()
			k.Loop(d.m, func(l Index) { largest.Set(largest.Max(table.At(at(l)))) })
			k.Loop(d.m, func(l Index) { sum.Set(sum.Add(table.At(at(l)).Sub(largest.Float).Exp2())) })
			anySymbol := sum.Log2().Add(largest.Float).Add(logB)
			k.Loop(d.m, func(l Index) {
				p := at(l)
				mixed[slot].Set(p, table.At(p).Add(logA).AddExp2(anySymbol))
			})
		})
	}
	both := func(p Index) Float { return mixed[0].At(p).Add(mixed[1].At(p)) }
	k.Loop(d.m, func(i Index) {
		k.Loop(d.m, func(j Index) {
			largest := k.Const(-spmd.Huge).Var()
			others(j, func(l Index) { largest.Set(largest.Max(both(pair(i, l)))) })
			bestElsewhere.Set(pair(i, j), largest.Float)
		})
	})
	d.decide(func(i Index) func(Index) Float {
		return func(j Index) Float {
			p, least := pair(i, j), k.Const(spmd.Huge).Var()
			// Eq. 26, for a rival q that differs only in the symbol that relay 1 carries in this slot.
			clipped := func(slot int, q Index) Float {
				direct := d.slots[slot].At(p).Sub(d.slots[slot].At(q)).Min(limit).Max(limit.Neg())
				return direct.Add(mixed[1-slot].At(p).Sub(mixed[1-slot].At(q)))
			}
			others(i, func(l Index) {
				q := pair(l, j)
				least.Set(least.Min(clipped(0, q)).Min(both(p).Sub(bestElsewhere.At(q))))
			})
			others(j, func(l Index) { least.Set(least.Min(clipped(1, pair(i, l)))) })
			return least.Float
		}
	})
}

// curves are probabilities as functions of the SNR γ; kernel.CurveNodes describes the table.
type curves struct {
	k             *Kernel
	table, decays spmd.Table[Float]
	count, nodes  Index
	lowest, steps Float
}

func curvesArgument(k *Kernel) curves {
	return curves{
		k: k, table: k.FloatTable("curves", "curveCount*CurveNodes"), decays: k.FloatTable("decays", "1"),
		count: k.DerivedCount("curveCount", "len(decays)"), nodes: k.DerivedCount("nodes", "CurveNodes"),
		lowest: k.DerivedScalar("lowest", "float32(CurveLowest)"), steps: k.DerivedScalar("steps", "float32(CurveSteps)"),
	}
}

// curvePoint is the place of one SNR in the table.
type curvePoint struct {
	curves
	snr, fraction Float
	node          Int
}

func (c curves) at(snr Float) curvePoint {
	snr = snr.AtLeast(spmd.Tiny).AtMost(1e30)
	lastSpan := c.nodes.Plus(-2).Int().ToFloat()
	position := snr.Log2().Sub(c.lowest).Mul(c.steps).AtLeast(0).Min(lastSpan)
	floor, node := position.Plus(-0.5).Round()
	return curvePoint{c, snr, position.Sub(floor), node}
}

func (p curvePoint) log(curve Index) Float {
	table := p.table.From(curve.Mul(p.nodes))
	low, high := table.Gather(p.node), table.From(p.k.Fixed(1)).Gather(p.node)
	return low.AddProduct(high.Sub(low), p.fraction).SubProduct(p.snr, p.decays.At(curve))
}
