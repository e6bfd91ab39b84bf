package main

import (
	"fmt"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// The parts of an iterative receiver need no exponential or logarithm if they exchange plain probabilities.
// A label then has a weight, which is its likelihood times a factor common to all labels of the symbol.
// A bit has odds P(0)/P(1).

const (
	// usualWeight is about the weight of the likeliest label. It is high, to leave range for unlikely labels,
	// but the product of two weights, 2¹⁰⁰, still fits a float32.
	usualWeight = 0x1p50
	// weightFloor is added to each sum of such products, in place of the terms that underflowed on the way.
	// Those were under about 2⁻¹²⁰ of the usual product.
	weightFloor = usualWeight * usualWeight * 0x1p-120
)

func init() {
	for _, bits := range []int{2, 3} {
		define("odds", fmt.Sprint("DemapOdds", 1<<bits), `gives each bit's extrinsic odds, from the weights first·second of each label and the bits' prior odds.
second and priors may be empty.

It raises errorBound to floor / Σ_label weight·prior, the share of the posterior that underflow may have lost.
That is large only where the inputs contradict each other.`, func(k *Kernel) { demapOdds(k, bits) })
	}
	define("odds", "RaiseToLargest", "raises each item of maxima to the largest in its column of values, which has rows of n.", func(k *Kernel) {
		maxima, values := k.Floats("maxima"), k.Floats("values", "rows*n")
		largest := maxima.Load().Var()
		k.Loop(k.DerivedCount("rows", "len(values) / max(n, 1)"), func(row Index) { largest.Set(largest.Max(values.Plane(row).Load())) })
		maxima.Store(largest.Float)
	})
}

// oddsWeights returns P(0) and P(1), scaled so that the larger is one.
func oddsWeights(k *Kernel, odds Float) (zero, one Float) {
	return odds.AtMost(1), k.Const(1).Div(odds.AtLeast(1))
}

// boundedOdds returns zero/one, limited to 2^±110, which is an LLR of ±76.
func boundedOdds(zero, one Float) Float {
	return zero.Div(one).AtLeast(probabilityFloor).AtMost(1 / probabilityFloor)
}

// loadOr loads so many planes if they are given, and otherwise has the same value for each.
func loadOr(k *Kernel, otherwise float64, planes spmd.Array[Float], given Index, count int) []spmd.FloatVar {
	values := make([]spmd.FloatVar, count)
	for i := range values {
		values[i] = k.Const(otherwise).Var()
	}
	k.If(given, func() {
		planes.EachPlane(count, func(i int, plane spmd.Array[Float]) { values[i].Set(plane.Load()) })
	})
	return values
}

// weighByPriors multiplies the weight of each label by the priors of its bits, which are planes of odds, first bit highest.
func weighByPriors(k *Kernel, weights []spmd.FloatVar, priors spmd.Array[Float], bits int) {
	priors.EachPlane(bits, func(bit int, plane spmd.Array[Float]) {
		var factors [2]Float
		factors[0], factors[1] = oddsWeights(k, plane.Load())
		for label, weight := range weights {
			weight.Set(weight.Mul(factors[label>>(bits-1-bit)&1]))
		}
	})
}

func demapOdds(k *Kernel, bits int) {
	k.Over("len(errorBound)")
	k.FlushDenormals()
	odds, errorBound := k.Floats("odds", fmt.Sprint(bits, "*n")), k.Floats("errorBound")
	first := k.Floats("first", fmt.Sprint(1<<bits, "*n"))
	second := k.Floats("second", fmt.Sprint("given*", 1<<bits, "*n"))
	priors := k.Floats("priors", fmt.Sprint("priorsGiven*", bits, "*n"))
	given, priorsGiven := k.DerivedCount("given", "min(len(second), 1)"), k.DerivedCount("priorsGiven", "min(len(priors), 1)")
	parking := k.Scratch("parking", fmt.Sprint(2*bits))

	var factors [][2]Float
	for bit, prior := range loadOr(k, 1, priors, priorsGiven, bits) {
		zero, one := oddsWeights(k, prior.Float)
		factors = append(factors, [2]Float{parking.Park(2*bit, zero), parking.Park(2*bit+1, one)})
	}
	var weights []Float
	seconds := loadOr(k, usualWeight, second, given, 1<<bits)
	first.EachPlane(len(seconds), func(label int, plane spmd.Array[Float]) { weights = append(weights, seconds[label].Mul(plane.Load())) })

	// Each round gives the odds of the first bit left, and then sums that bit out.
	odds.EachPlane(bits, func(bit int, plane spmd.Array[Float]) {
		var sum func(weights []Float, bit int) Float
		sum = func(weights []Float, bit int) Float {
			if len(weights) == 1 {
				return weights[0]
			}
			zero := sum(weights[:len(weights)/2], bit+1).Mul(factors[bit][0])
			return zero.AddProduct(sum(weights[len(weights)/2:], bit+1), factors[bit][1])
		}
		zeros, ones := weights[:len(weights)/2], weights[len(weights)/2:]
		plane.Store(boundedOdds(sum(zeros, bit+1).Plus(weightFloor), sum(ones, bit+1).Plus(weightFloor)))
		for i := range zeros {
			zeros[i] = zeros[i].Mul(factors[bit][0]).AddProduct(ones[i], factors[bit][1])
		}
		weights = zeros
	})
	total := weights[0].AtLeast(weightFloor)
	errorBound.Store(powerOver(k, 0, total).Times(weightFloor).Max(errorBound.Load()))
}
