package main

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// In alternate relaying (ARC) a receiver hears y = h·a + g·b + noise: the source's symbol a, and the symbol b
// before it from a relay. Any number of antennas reduce to the five planes of a slot, y1, h1, g1, y2, g2,
// with the distance D(b,a) = |y1 - h1·a - g1·b|² + |y2 - g2·b|² in units of the noise variance.

func init() {
	define("arc", "Triangularize", `reduces planes of y, h and g, one of each for every antenna, to the five planes of a slot, by
Gram-Schmidt (a QR decomposition of [h g]). scale is one over the noise's standard deviation.`, triangularize)

	const metrics = `
Both have a plane of log-likelihoods for each point. in may be empty, for none, or the same slice as out.
The slot has 5 planes, or only the first 3.`
	define("arc", "SumOutRelay", "sets out[a] = ln Σ_b exp(in[b] - D(b,a)), plus a constant."+metrics,
		func(k *Kernel) { newSlotStep(k, false).sum() })
	define("arc", "SumOutSource", "sets out[b] = ln Σ_a exp(in[a] - D(b,a)), plus a constant."+metrics,
		func(k *Kernel) { newSlotStep(k, true).sum() })
	define("arc", "BestRelay", "sets out[a] to the largest in[b] - D(b,a), plus a constant, and plane a of choices to that b."+metrics, bestRelay)

	define("arc", "Cancel", `prepares y = gain·a + noise of unit variance from the first three planes of a slot. Where sic·|g1|²
is above |h1|², it subtracts g1·b; elsewhere it counts the relay as noise. sic is 1, or 0 never to subtract.`, func(k *Kernel) {
		y, gain, slot := k.Complexes("y"), k.Complexes("gain"), k.Complexes("slot", "3*n")
		b, sic := k.Complexes("b").Load(), k.Scalar("sic")
		y1, h1, g1 := slot.Load(), slot.Plane(k.Fixed(1)).Load(), slot.Plane(k.Fixed(2)).Load()
		strong := h1.Power().Less(g1.Power().Mul(sic))
		scale := spmd.Select(strong, k.Const(1), inverseRoot(k, g1.Power().Plus(1)))
		y.Store(y1.SubProduct(g1, b.Scale(spmd.Select(strong, k.Const(1), k.Const(0)))).Scale(scale))
		gain.Store(h1.Scale(scale))
	})
}

func triangularize(k *Kernel) {
	k.Over("len(slot) / 5")
	slot := k.Complexes("slot", "5*n")
	y, h, g := k.Complexes("y", "antennas*n"), k.Complexes("h", "antennas*n"), k.Complexes("g", "antennas*n")
	scale, antennas := k.Scalar("scale"), k.DerivedCount("antennas", "len(y) / max(n, 1)")
	store := func(plane int, value Complex, factor Float) {
		slot.Plane(k.Fixed(plane)).Store(value.Scale(factor.Mul(scale)))
	}
	asComplex := func(x Float) Complex { return Complex{Re: x, Im: k.Const(0)} }

	power, yOnH, gOnH := k.Const(0).Var(), zero(k).Var(), zero(k).Var()
	k.Loop(antennas, func(i Index) {
		h := h.Plane(i).Load()
		power.Set(power.Add(h.Power()))
		yOnH.Set(yOnH.Add(y.Plane(i).Load().MulConj(h)))
		gOnH.Set(gOnH.Add(g.Plane(i).Load().MulConj(h)))
	})
	inverse := inverseRoot(k, power.Float)
	store(0, yOnH.Complex, inverse)
	store(1, asComplex(power.Float), inverse)
	store(2, gOnH.Complex, inverse)

	yAlong, gAlong := yOnH.Scale(inverse).Scale(inverse), gOnH.Scale(inverse).Scale(inverse)
	rest, yOnRest := k.Const(0).Var(), zero(k).Var()
	k.Loop(antennas, func(i Index) {
		h := h.Plane(i).Load()
		g := g.Plane(i).Load().SubProduct(gAlong, h)
		rest.Set(rest.Add(g.Power()))
		yOnRest.Set(yOnRest.Add(y.Plane(i).Load().SubProduct(yAlong, h).MulConj(g)))
	})
	inverse = inverseRoot(k, rest.Float)
	store(3, yOnRest.Complex, inverse)
	store(4, asComplex(rest.Float), inverse)
}

// slotStep is one step along the trellis of symbols. It keeps one of a slot's two symbols, and sums or
// maximizes over the other.
type slotStep struct {
	k                     *Kernel
	slot                  spmd.Array[Complex]
	metrics               spmd.Array[Float]
	points                spmd.Table[Complex]
	m, pointPairs, planes Index
	keepRelay             bool
	terms                 Scratch
}

// For each value of the other symbol, terms holds its share of y1, its own cost, and room for two totals.
const (
	termRe = iota
	termIm
	termCost
	termTotals
	termParts = termTotals + 2
)

// A cost is -log₂ of a likelihood. Scaling the slot by toLog2 gives distances in that unit.
var toLog2 = math.Sqrt(math.Log2E)

// leastMetric keeps log-likelihoods finite, also after a few of them have been added.
const leastMetric = -1e36

func (s *slotStep) plane(i int) Complex {
	return s.slot.Plane(s.k.Fixed(i)).Load().Scale(s.k.Const(toLog2))
}

// ifSecondRow gives body the cost |y2 - g2·b|², unless the slot has only three planes.
func (s *slotStep) ifSecondRow(body func(cost func(b Complex) Float)) {
	s.k.If(s.planes.Plus(-4), func() {
		y2, g2 := s.plane(3), s.plane(4)
		body(func(b Complex) Float { return y2.SubProduct(g2, b).Power() })
	})
}

func newSlotStep(k *Kernel, keepRelay bool) *slotStep {
	k.Over("len(slot) / planes")
	s := &slotStep{k: k, keepRelay: keepRelay, metrics: k.Floats("out", "m*n")}
	in := k.Floats("in", "given*n")
	s.slot, s.planes = k.Complexes("slot", "max(planes, 3)*n"), k.Count("planes")
	s.points, s.m = pointsArgument(k)
	given := k.DerivedCount("given", "min(len(in), 1) * m")
	s.pointPairs, s.terms = k.DerivedCount("pointPairs", "m / 2"), k.Scratch("terms", fmt.Sprint(termParts, "*m"))

	largest := k.Const(-spmd.Huge).Var()
	k.Loop(given, func(i Index) { largest.Set(in.Plane(i).Load().Max(largest.Float)) })
	gain := s.plane(2)
	if keepRelay {
		gain = s.plane(1)
	}
	terms := s.terms.Cursor()
	k.Loop(s.m, func(i Index) {
		share, cost := gain.Mul(s.points.At(i)), k.Const(0).Var()
		k.If(given, func() { cost.Set(largest.Sub(in.Plane(i).Load()).Times(math.Log2E)) })
		terms.Set(k.Fixed(termRe), share.Re)
		terms.Set(k.Fixed(termIm), share.Im)
		terms.Set(k.Fixed(termCost), cost.Float)
		terms.Move(termParts)
	})
	if !keepRelay {
		s.ifSecondRow(func(cost func(Complex) Float) {
			k.Loop(s.m, func(b Index) {
				at := b.Times(termParts).Plus(termCost)
				s.terms.Set(at, s.terms.At(at).Add(cost(s.points.At(b))))
			})
		})
	}
	return s
}

// others visits the terms of each value of the other symbol.
func (s *slotStep) others(visit func(term func(part int) Scratch)) {
	cursor := s.terms.Cursor()
	s.k.LoopDown(s.pointPairs, func(Index) {
		for i := range 2 {
			visit(func(part int) Scratch { return cursor.From(s.k.Fixed(i*termParts + part)) })
		}
		cursor.Move(2 * termParts)
	})
}

// costs returns, for one value of the other symbol, the cost in bits with each of two values of the kept one.
type costs func(term func(part int) Scratch) [2]Float

// each stores what reduce makes of the costs. It takes the kept symbol's values in pairs, which share loads and
// do not wait for each other.
func (s *slotStep) each(reduce func(first Index, costs costs) [2]Float) {
	k, gainPlane := s.k, 1
	if s.keepRelay {
		gainPlane = 2
	}
	parked, y1, gain := k.Scratch("parked", "4"), s.plane(0), s.plane(gainPlane)
	for i, part := range []Float{y1.Re, y1.Im, gain.Re, gain.Im} {
		parked.Set(k.Fixed(i), part)
	}
	k.Loop(s.pointPairs, func(pair Index) {
		at := func(i int) Complex { return Complex{Re: parked.At(k.Fixed(i)), Im: parked.At(k.Fixed(i + 1))} }
		first, y1, gain := pair.Add(pair), at(0), at(2)
		rests := [2]Complex{y1.SubProduct(gain, s.points.At(first)), y1.SubProduct(gain, s.points.At(first.Plus(1)))}
		metrics := reduce(first, func(term func(int) Scratch) (both [2]Float) {
			shareRe, shareIm := term(termRe).At(k.Fixed(0)), term(termIm).At(k.Fixed(0))
			for i, rest := range rests {
				re, im := rest.Re.Sub(shareRe), rest.Im.Sub(shareIm)
				both[i] = term(termCost).At(k.Fixed(0)).AddProduct(re, re).AddProduct(im, im)
			}
			return both
		})
		for i, metric := range metrics {
			s.metrics.Plane(first.Plus(i)).Store(metric.Times(math.Ln2).AtLeast(leastMetric))
		}
	})
	if s.keepRelay {
		s.ifSecondRow(func(cost func(Complex) Float) {
			k.Loop(s.m, func(b Index) {
				metric := s.metrics.Plane(b)
				metric.Store(metric.Load().SubProduct(cost(s.points.At(b)), k.Const(math.Ln2)).AtLeast(leastMetric))
			})
		})
	}
}

func (s *slotStep) pairOf(x float64) [2]spmd.FloatVar {
	return [2]spmd.FloatVar{s.k.Const(x).Var(), s.k.Const(x).Var()}
}

// sum is a log-sum-exp over the other symbol, taken relative to its least cost so that nothing underflows.
func (s *slotStep) sum() {
	s.each(func(_ Index, costs costs) [2]Float {
		least := s.pairOf(spmd.Huge)
		s.others(func(term func(int) Scratch) {
			for i, cost := range costs(term) {
				term(termTotals).Set(s.k.Fixed(i), cost)
				least[i].Set(cost.Min(least[i].Float))
			}
		})
		sums := s.pairOf(0)
		s.others(func(term func(int) Scratch) {
			for i, sum := range sums {
				sum.Set(sum.AddPowerOf2(least[i].Sub(term(termTotals).At(s.k.Fixed(i)))))
			}
		})
		return [2]Float{sums[0].Log2().Sub(least[0].Float), sums[1].Log2().Sub(least[1].Float)}
	})
}

func bestRelay(k *Kernel) {
	choices := k.Bytes("choices", "m*n")
	s := newSlotStep(k, false)
	s.each(func(first Index, costs costs) [2]Float {
		least := s.pairOf(spmd.Huge)
		chosen := [2]spmd.IntVar{k.Word(0).Var(), k.Word(0).Var()}
		other := k.Word(0).Var()
		s.others(func(term func(int) Scratch) {
			for i, cost := range costs(term) {
				chosen[i].Set(spmd.SelectInt(cost.Less(least[i].Float), other.Int, chosen[i].Int))
				least[i].Set(cost.Min(least[i].Float))
			}
			other.Set(other.Add(k.Word(1)))
		})
		for i, choice := range chosen {
			choices.Plane(first.Plus(i)).Store(choice.Int)
		}
		return [2]Float{least[0].Neg(), least[1].Neg()}
	})
}
