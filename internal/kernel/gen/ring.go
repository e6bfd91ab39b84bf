package main

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// On a ring of points p·ωⁱ, the distance of a slot (see arc.go) falls apart into three terms:
//
//	-D(b,a) = Re(u·ωⁱ) + Re(v·ωʲ) + Re(w·ωⁱ⁻ʲ) - energy, for a = p·ωⁱ and b = p·ωʲ.
//
// So M² likelihoods take 3M exponentials, and half as many since opposite points have opposite terms. Each factor
// alone is far outside float32. The two symbols' factors are therefore split: the mantissas go with the symbols' weights,
// and the exponents are added to the cross term, whose factor is then made from its bit pattern.

func init() {
	define("ring", "RingTerms", `turns a slot of 5 planes, or the first 3, into planes of the real and imaginary parts of u, v and w, and
then of the energy as a whole number, all in bits. first is p. It sets doubt to 1 where the terms are too large to be
added accurately, or are no numbers.`, ringTerms)
	for _, bits := range []int{2, 3} {
		define("ring", fmt.Sprint("RingSum", 1<<bits), `sets out[a] = Σ_b in[b]·P(b)·exp(-D(b,a)), or if relay is 1 the same with a and b
exchanged. in and out have a plane of weights for each label, and priors one of odds for each bit. Either input may be
empty, for all alike, and in may be out. The sum is scaled as if the largest in·P had been about the usual weight.
ring lists the labels in the order of their angles, and then the place of each label in that order.`,
			func(k *Kernel) { ringSum(k, bits) })
	}
}

const (
	// Terms are rounded to 2⁻²⁴ of their size. Pairs of symbols can only rival each other where both senders are
	// about as strong, so it is w that bounds the error of a result, to about 0.01. The energy only moves all alike.
	largestCrossTerm = 0x1p15
	largestEnergy    = 0x1p21
)

func ringTerms(k *Kernel) {
	k.Over("len(doubt)")
	terms, doubt := k.Floats("terms", "7*n"), k.Floats("doubt")
	slot, planes := k.Complexes("slot", "max(planes, 3)*n"), k.Count("planes")
	first := k.ComplexScalar("first")
	plane := func(i int) Complex { return slot.Plane(k.Fixed(i)).Load() }

	y, h, g := plane(0), plane(1), plane(2)
	u, v, w := h.MulConj(y), g.MulConj(y).Var(), h.MulConj(g)
	energy := y.Power().Add(h.Power()).Add(g.Power()).Var()
	k.If(planes.Plus(-4), func() {
		y, g := plane(3), plane(4)
		v.Set(v.Add(g.MulConj(y)))
		energy.Set(energy.Add(y.Power()).Add(g.Power()))
	})
	w = w.Scale(k.Const(-2 * math.Log2E))
	energy.Set(energy.Times(math.Log2E))
	accurate := w.Power().Times(largestEnergy / largestCrossTerm / largestCrossTerm).Max(energy.Float).Less(k.Const(largestEnergy))
	first = first.Scale(k.Const(2 * math.Log2E))
	doubt.Store(spmd.Select(accurate, doubt.Load(), k.Const(1)))
	u, turned := u.Mul(first), v.Mul(first)
	values := []Float{u.Re, u.Im, turned.Re, turned.Im, w.Re, w.Im, energy.Nearest()}
	terms.EachPlane(len(values), func(i int, plane spmd.Array[Float]) { plane.Store(values[i]) })
}

// along returns Re(z·ωⁱ) on a ring of m points, for i in its first half.
func along(k *Kernel, z Complex, i, m int) Float {
	switch 4 * i {
	case 0:
		return z.Re
	case m:
		return z.Im.Neg()
	}
	turn := cmplx.Rect(1, 2*math.Pi*float64(i)/float64(m))
	return z.Re.Times(real(turn)).SubProduct(z.Im, k.Const(imag(turn)))
}

// powers returns factor·2ˣ and factor·2⁻ˣ to a relative 3e-6, for x from -1/2 to 1/2.
func powers(x Float, factor float64) [2]Float {
	square := x.Mul(x)
	even := square.Approximate(func(s float64) float64 { return factor * math.Cosh(math.Ln2*math.Sqrt(s)) }, 0, 0.25, 3)
	odd := square.Approximate(func(s float64) float64 { return factor * math.Sinh(math.Ln2*math.Sqrt(s)) / math.Sqrt(s) }, 0, 0.25, 2)
	return [2]Float{even.AddProduct(odd, x), even.SubProduct(odd, x)}
}

// The bit pattern of -2ˣ, read as an int32, is (⌊x⌋ + 2^(x-⌊x⌋) + patternOffset)·octave. Where 2ˣ is too small for
// float32, that is too small for int32, and converts to the pattern of -0.
const (
	octave        = 1 << 23
	patternOffset = 127 - 256 - 1
)

// patterns returns those of -2ˣ and -2⁻ˣ from the parts that splitAtHalves makes of x, with 1/2 in place of the offset.
func patterns(k *Kernel, middle, rest Float) [2]Float {
	mantissas := powers(rest, math.Sqrt2*octave)
	return [2]Float{mantissas[0].AddProduct(middle, k.Const(octave)), mantissas[1].SubProduct(middle, k.Const(octave))}
}

// split returns the nearest whole number and the rest.
func split(x Float) (whole, rest Float) {
	whole = x.Nearest()
	return whole, x.Sub(whole)
}

// splitAtHalves returns ⌊x⌋ + 1/2 and the rest.
func splitAtHalves(x Float) (middle, rest Float) {
	middle = x.Plus(0.5).Nearest().Plus(-0.5)
	return middle, x.Sub(middle)
}

func ringSum(k *Kernel, bits int) {
	m, half := 1<<bits, 1<<bits/2
	k.Over("len(terms) / 7")
	k.FlushDenormals()
	out, in, priors := k.Floats("out", fmt.Sprint(m, "*n")), k.Floats("in", fmt.Sprint("given*", m, "*n")), k.Floats("priors", fmt.Sprint("priorsGiven*", bits, "*n"))
	terms, _, ring := k.Floats("terms", "7*n"), k.Count("relay"), k.IndexTable("ring", fmt.Sprint(2*m))
	given, priorsGiven := k.DerivedCount("given", "min(len(in), 1)"), k.DerivedCount("priorsGiven", "min(len(priors), 1)")
	kept, other := k.DerivedCount("kept", "2 * relay"), k.DerivedCount("other", "2 - kept")
	turn := k.DerivedScalar("turn", "float32(1 - 2*relay)")
	term := func(plane Index) Complex {
		return Complex{Re: terms.Plane(plane).Load(), Im: terms.Plane(plane.Plus(1)).Load()}
	}
	// These are in the order of angles.
	weights := k.Scratch("scratch", fmt.Sprint(2*m+half)).Cursor()
	exponents, parking := weights.From(k.Fixed(m)), weights.From(k.Fixed(m+half))
	at := func(s Scratch, i int) Float { return s.At(k.Fixed(i)) }

	byLabel := loadOr(k, usualWeight, in, given, m)
	k.If(priorsGiven, func() { weighByPriors(k, byLabel, priors, bits) })
	labels := ring.Cursor()
	for label, weight := range byLabel {
		weights.Set(labels.At(k.Fixed(m+label)), weight.Float)
	}
	// The likelihoods come out negated.
	scale := probabilities(k).inverse(tree(byLabel, Float.Max).AtLeast(spmd.Tiny)).Neg()

	// Each step below takes long and depends on the one before, so several are begun before any is finished.
	w, z := term(k.Fixed(4)), term(other)
	w.Im = w.Im.Mul(turn)
	crosses := make([]Float, m)
	for i := range half {
		middle, rest := splitAtHalves(along(k, w, i, m))
		exponent, fraction := split(along(k, z, i, m))
		exponents.Set(k.Fixed(i), exponent)
		crossPatterns, mantissas := patterns(k, middle, rest), powers(fraction, 1)
		for side, mantissa := range mantissas {
			crosses[i+side*half] = parking.Park(i+side*half, crossPatterns[side])
			weights.Set(k.Fixed(i+side*half), mantissa.Mul(at(weights, i+side*half)))
		}
	}

	offset := k.Const(math.Log2(usualWeight) + patternOffset - 0.5).Sub(terms.Plane(k.Fixed(6)).Load())
	perOctave := k.Const(octave).Var()
	exponent, fraction := split(along(k, term(kept), 0, m))
	for i := range half {
		owns, mantissas := [2]Float{offset.Add(exponent), offset.Sub(exponent)}, powers(fraction, 1)
		if i+1 < half {
			exponent, fraction = split(along(k, term(kept), i+1, m))
		}
		var sums [2]Float
		for j := range half {
			exponent := at(exponents, j)
			for otherSide, with := range []func(a, b Float) Float{Float.Add, Float.Sub} {
				weight := at(weights, j+otherSide*half)
				for side, own := range owns {
					likelihood := crosses[(i-j+(side^otherSide)*half+m)%m].AddProduct(with(own, exponent), perOctave.Float).ToInt().AsFloat()
					if j+otherSide == 0 {
						sums[side] = likelihood.Mul(weight)
					} else {
						sums[side] = sums[side].AddProduct(likelihood, weight)
					}
				}
			}
		}
		for side, sum := range sums {
			out.Plane(labels.At(k.Fixed(i + side*half))).Store(sum.Mul(mantissas[side].Mul(scale)))
		}
	}
}
