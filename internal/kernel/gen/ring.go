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
// So M² likelihoods take 3M exponentials, and half as many since opposite points have opposite terms. Those of the cross
// term w depend on the gains alone. Each factor is far outside float32, so the two symbols' factors are split: the mantissas
// go with the symbols' weights, and the exponents are added to the bit pattern of the cross term's factor.

func init() {
	define("ring", "RingTerms", `turns the gains of a slot into the planes that the sums over a ring take. g2 may be empty, and
first is p. It sets doubt to 1 where the terms are too large to be added accurately, or are no numbers.`, ringTerms)
	for _, bits := range []int{2, 3} {
		define("ring", fmt.Sprint("RingSum", 1<<bits), `sets out[a] = Σ_b in[b]·P(b)·exp(-D(b,a)), or if relay is 1 the same with a and b
exchanged. in and out have a plane of weights for each label, and priors one of odds for each bit. Either input may be
empty, for all alike, and in may be out. The sum is scaled as if the largest in·P had been about the usual weight.
y2 may be empty. terms is from RingTerms, for all elements or for one period; see CanRepeat. ring lists the labels in
the order of their angles, and then the place of each label in that order.`,
			func(k *Kernel) { ringSum(k, bits) })
	}
}

const (
	// Terms are rounded to 2⁻²⁴ of their size. Pairs of symbols can only rival each other where both senders are
	// about as strong, so it is w that bounds the error of a result's logarithm, to 0.01. The energy only moves all alike.
	largestCrossTerm = 0x1p15
	largestEnergy    = 0x1p19
)

// The planes of terms, all in bits. A gain has a real and an imaginary plane, and that of the source comes before that of
// the relay. With the conjugates of y1 and y2 they give u and v.
const (
	firstGains  = 0
	secondGains = 4
	gainEnergy  = 8
	// crossPatterns has a plane for each difference i-j, for 8 points at most.
	crossPatterns = 9
	ringPlanes    = crossPatterns + 8
)

func ringTerms(k *Kernel) {
	k.Over("len(h1)")
	terms, doubt := k.Floats("terms", fmt.Sprint(ringPlanes, "*n")), k.Floats("doubt")
	h, g, second := k.Complexes("h1").Load(), k.Complexes("g1").Load(), k.Complexes("g2", "given*n")
	given, first, g2 := k.DerivedCount("given", "min(len(g2), 1)"), k.ComplexScalar("first"), zero(k).Var()
	k.If(given, func() { g2.Set(second.Load()) })
	store := func(plane int, x Float) { terms.Plane(k.Fixed(plane)).Store(x) }

	w, energy := h.MulConj(g).Scale(k.Const(-2*math.Log2E)), h.Power().Add(g.Power()).Add(g2.Power()).Times(math.Log2E)
	accurate := w.Power().Times(largestEnergy / largestCrossTerm / largestCrossTerm).Max(energy).Less(k.Const(largestEnergy))
	doubt.Store(spmd.Select(accurate, doubt.Load(), k.Const(1)))
	store(gainEnergy, energy)
	for i, gain := range []Complex{h, g, zero(k), g2.Complex} {
		gain = gain.Mul(first).Scale(k.Const(2 * math.Log2E))
		store(firstGains+2*i, gain.Re)
		store(firstGains+2*i+1, gain.Im)
	}
	for i := range 4 {
		for side, pattern := range patterns(k, along(k, w, i, 8)) {
			store(crossPatterns+i+4*side, pattern)
		}
	}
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

// patterns returns those of -2ˣ and -2⁻ˣ, with 1/2 in place of the offset.
func patterns(k *Kernel, x Float) [2]Float {
	middle := x.Plus(0.5).Nearest().Plus(-0.5)
	mantissas := powers(x.Sub(middle), math.Sqrt2*octave)
	return [2]Float{mantissas[0].AddProduct(middle, k.Const(octave)), mantissas[1].SubProduct(middle, k.Const(octave))}
}

// split returns the nearest whole number and the rest.
func split(x Float) (whole, rest Float) {
	whole = x.Nearest()
	return whole, x.Sub(whole)
}

// symbolTerms returns u and v, the kept symbol's first, and the energy.
func symbolTerms(k *Kernel, y1, y2 spmd.Array[Complex], terms spmd.Periodic, relay Index) (kept, other spmd.ComplexVar, energy spmd.FloatVar) {
	keptGain, otherGain := relay.Add(relay), k.DerivedCount("otherGain", "2 - 2*relay")
	through := func(y Complex, gain Index) Complex {
		return Complex{Re: terms.At(gain), Im: terms.At(gain.Plus(1))}.MulConj(y)
	}
	y := y1.Load()
	kept, other, energy = through(y, keptGain).Var(), through(y, otherGain).Var(), y.Power().Var()
	k.If(k.DerivedCount("second", "min(len(y2), 1)"), func() {
		y := y2.Load()
		kept.Set(kept.Add(through(y, keptGain.Plus(secondGains))))
		other.Set(other.Add(through(y, otherGain.Plus(secondGains))))
		energy.Set(energy.Add(y.Power()))
	})
	energy.Set(terms.At(k.Fixed(gainEnergy)).AddProduct(energy.Float, k.Const(math.Log2E)))
	return kept, other, energy
}

func ringSum(k *Kernel, bits int) {
	m, half := 1<<bits, 1<<bits/2
	k.Over("len(y1)")
	k.FlushDenormals()
	out, in := k.Floats("out", fmt.Sprint(m, "*n")), k.Floats("in", fmt.Sprint("given*", m, "*n"))
	priors, y1, y2 := k.Floats("priors", fmt.Sprint("priorsGiven*", bits, "*n")), k.Complexes("y1"), k.Complexes("y2", "second*n")
	terms, relay, ring := k.Periodic("terms", ringPlanes), k.Count("relay"), k.IndexTable("ring", fmt.Sprint(2*m))
	given, priorsGiven := k.DerivedCount("given", "min(len(in), 1)"), k.DerivedCount("priorsGiven", "min(len(priors), 1)")
	// The other symbol's weights and exponents are in the order of angles.
	weights := k.Scratch("scratch", fmt.Sprint(2*m+half+2)).Cursor()
	exponents, parking := weights.From(k.Fixed(m)), weights.From(k.Fixed(m+half))
	at := func(s Scratch, i int) Float { return s.At(k.Fixed(i)) }

	keptTerm, otherTerm, energy := symbolTerms(k, y1, y2, terms, relay)
	kept := Complex{Re: parking.Park(m, keptTerm.Re), Im: parking.Park(m+1, keptTerm.Im)}
	// A fraction of the energy would only scale all sums alike.
	offset := k.Const(math.Log2(usualWeight) + patternOffset - 0.5).Sub(energy.Nearest())

	byLabel := loadOr(k, usualWeight, in, given, m)
	k.If(priorsGiven, func() { weighByPriors(k, byLabel, priors, bits) })
	labels := ring.Cursor()
	for label, weight := range byLabel {
		weights.Set(labels.At(k.Fixed(m+label)), weight.Float)
	}
	// The likelihoods come out negated.
	scale := powerOver(k, 0, tree(byLabel, Float.Max).AtLeast(spmd.Tiny)).Neg()

	// Each split takes long, so it is begun before the one before it is used.
	exponent, fraction := split(along(k, otherTerm.Complex, 0, m))
	next := func(i int) (Float, [2]Float) {
		own, mantissas := exponent, powers(fraction, 1)
		if i+1 < m {
			exponent, fraction = split(along(k, [2]Complex{otherTerm.Complex, kept}[(i+1)/half], (i+1)%half, m))
		}
		return own, mantissas
	}
	for j := range half {
		exponent, mantissas := next(j)
		exponents.Set(k.Fixed(j), exponent)
		for side, mantissa := range mantissas {
			weights.Set(k.Fixed(j+side*half), mantissa.Mul(at(weights, j+side*half)))
		}
	}
	crosses, turn := make([]Float, m), k.DerivedCount("turn", fmt.Sprintf("%d * (1 - 2*relay)", 8/m))
	for difference := range crosses {
		crosses[difference] = parking.Park(difference, terms.At(turn.Times(difference).And(k.Fixed(7)).Plus(crossPatterns)))
	}

	perOctave := k.Const(octave).Var()
	for i := range half {
		exponent, mantissas := next(half + i)
		owns := [2]Float{offset.Add(exponent), offset.Sub(exponent)}
		var sums [2]Float
		for j := range half {
			exponent := at(exponents, j)
			for otherSide, with := range []func(a, b Float) Float{Float.Add, Float.Sub} {
				weight := at(weights, j+otherSide*half)
				for side, own := range owns {
					cross := crosses[(i-j+(side^otherSide)*half+m)%m]
					likelihood := cross.AddProduct(with(own, exponent), perOctave.Float).ToInt().AsFloat()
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
