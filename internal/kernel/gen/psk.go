package main

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// The M points of PSK are p·ωⁱ, with ω = exp(2πj/M). For them the distance of a slot (see arc.go) separates:
//
//	-D(b,a) = Re(u·ωⁱ) + Re(v·ωʲ) + Re(w·ωⁱ⁻ʲ) - energy,  for a = p·ωⁱ and b = p·ωʲ
//
//	u = 2p·h1·y1*,  v = 2p·(g1·y1* + g2·y2*),  w = -2·h1·g1*
//	energy = |y1|² + |y2|² + |h1|² + |g1|² + |g2|²
//
// So the M² likelihoods exp(-D) are products of 3M exponentials. Opposite points have opposite terms, which
// halves that number, and the cross term w depends on the gains alone.
//
// A single factor can be far outside the range of float32, though the product is not. So the factors of u and v
// are split into mantissa and exponent. The mantissas are multiplied into the symbols' weights. The exponents are
// added to the bit pattern of the cross term's factor.

func init() {
	define("psk", "PSKTerms", `turns the gains of a slot into the planes that PSKSum4 and PSKSum8 take.
g2 may be empty, and first is the point at angle number 0.
It sets errorBound to 1 where the terms are NaN, or too large to be added accurately.`, pskTerms)
	for _, bits := range []int{2, 3} {
		define("psk", fmt.Sprint("PSKSum", 1<<bits), `sets out[a] = Σ_b in[b]·P(b)·exp(-D(b,a)). If relay is 1, it sums over a and keeps b.
The sum is scaled as if the largest in·P had been about 2⁵⁰.

in and out have a plane of weights for each label, and may be the same slice. priors has a plane of odds for
each bit. An empty in or priors makes all labels alike. y2 may be empty.
terms is from PSKTerms, for all elements or for one period; see CanRepeat.
order lists the labels by rising angle, and then the place of each label in that list.`,
			func(k *Kernel) { pskSum(k, bits) })
	}
}

// The terms nearly cancel in D, and float32 rounds each to 2⁻²⁴ of its size. These limits are in log₂ units.
const (
	// largestCrossTerm limits |w|. Pairs (a, b) can only rival each other where both senders are about as strong,
	// and then u and v are about as large as w. Each rounding is up to 2¹⁵·2⁻²⁴ = 0.002, and together they change a
	// log-likelihood by less than 0.01. The limit is reached when both senders are 40 dB above the noise.
	largestCrossTerm = 0x1p15
	// largestEnergy is reached at 55 dB. Its rounding scales all likelihoods alike, so it need only keep
	// the terms under 2²², as Float.Nearest requires.
	largestEnergy = 0x1p19
)

// The planes of terms, all in log₂ units. A gain has a real and an imaginary plane, and the source's comes before
// the relay's. firstGains multiply y1*, and secondGains y2*, to give u and v.
const (
	firstGains  = 0
	secondGains = 4
	gainEnergy  = 8
	// crossPatterns has a plane for each difference i-j, for 8 points at most.
	crossPatterns = 9
	pskPlanes     = crossPatterns + 8
)

func pskTerms(k *Kernel) {
	k.Over("len(h1)")
	terms, errorBound := k.Floats("terms", fmt.Sprint(pskPlanes, "*n")), k.Floats("errorBound")
	h, g, second := k.Complexes("h1").Load(), k.Complexes("g1").Load(), k.Complexes("g2", "given*n")
	given := k.DerivedCount("given", "min(len(g2), 1)")
	first := k.ComplexScalar("first")
	g2 := zero(k).Var()
	k.If(given, func() { g2.Set(second.Load()) })
	store := func(plane int, x Float) { terms.Plane(k.Fixed(plane)).Store(x) }

	w := h.MulConj(g).Scale(k.Const(-2 * math.Log2E))
	energy := h.Power().Add(g.Power()).Add(g2.Power()).Times(math.Log2E)
	// One comparison tests both limits.
	accurate := w.Power().Times(largestEnergy / largestCrossTerm / largestCrossTerm).Max(energy).Less(k.Const(largestEnergy))
	errorBound.Store(spmd.Select(accurate, errorBound.Load(), k.Const(1)))
	store(gainEnergy, energy)
	for i, gain := range []Complex{h, g, zero(k), g2.Complex} {
		gain = gain.Mul(first).Scale(k.Const(2 * math.Log2E))
		store(firstGains+2*i, gain.Re)
		store(firstGains+2*i+1, gain.Im)
	}
	for i := range 4 {
		for side, pattern := range patterns(k, project(k, w, i, 8)) {
			store(crossPatterns+i+4*side, pattern)
		}
	}
}

// project returns Re(z·ωⁱ) for m-PSK, with i under m/2.
func project(k *Kernel, z Complex, i, m int) Float {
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

// Read as an int32, the bit pattern of the float32 -2ˣ is (⌊x⌋ + 2^(x-⌊x⌋) + patternOffset)·octave.
// So adding a whole number of octaves to a pattern multiplies the value by a power of two.
//
// The negative sign makes underflow free. Where 2ˣ is too small for float32, the pattern is under -2³¹.
// Float.ToInt then returns -2³¹, which is the pattern of -0.
const (
	octave = 1 << 23
	// patternOffset is the exponent's bias, the sign bit, and the implicit 1 of the mantissa.
	patternOffset = 127 - 256 - 1
)

// patterns returns the bit patterns of -2ˣ and -2⁻ˣ as floats, with 1/2 in place of patternOffset.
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

// symbolTerms returns u or v for the symbol that is kept, the other for the one that is summed out, and the energy.
func symbolTerms(k *Kernel, y1, y2 spmd.Array[Complex], terms spmd.Periodic, relay Index) (kept, other spmd.ComplexVar, energy spmd.FloatVar) {
	keptGain, otherGain := relay.Add(relay), k.DerivedCount("otherGain", "2 - 2*relay")
	through := func(y Complex, gain Index) Complex {
		return Complex{Re: terms.At(gain), Im: terms.At(gain.Plus(1))}.MulConj(y)
	}
	y := y1.Load()
	kept, other = through(y, keptGain).Var(), through(y, otherGain).Var()
	energy = y.Power().Var()
	k.If(k.DerivedCount("second", "min(len(y2), 1)"), func() {
		y := y2.Load()
		kept.Set(kept.Add(through(y, keptGain.Plus(secondGains))))
		other.Set(other.Add(through(y, otherGain.Plus(secondGains))))
		energy.Set(energy.Add(y.Power()))
	})
	energy.Set(terms.At(k.Fixed(gainEnergy)).AddProduct(energy.Float, k.Const(math.Log2E)))
	return kept, other, energy
}

func pskSum(k *Kernel, bits int) {
	m, half := 1<<bits, 1<<bits/2
	k.Over("len(y1)")
	k.FlushDenormals()
	out, in := k.Floats("out", fmt.Sprint(m, "*n")), k.Floats("in", fmt.Sprint("given*", m, "*n"))
	priors := k.Floats("priors", fmt.Sprint("priorsGiven*", bits, "*n"))
	y1, y2 := k.Complexes("y1"), k.Complexes("y2", "second*n")
	terms, relay, order := k.Periodic("terms", pskPlanes), k.Count("relay"), k.IndexTable("order", fmt.Sprint(2*m))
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
	labels := order.Cursor()
	for label, weight := range byLabel {
		weights.Set(labels.At(k.Fixed(m+label)), weight.Float)
	}
	// The likelihoods come out negated.
	scale := powerOver(k, 0, tree(byLabel, Float.Max).AtLeast(spmd.Tiny)).Neg()

	// next returns the exponent and mantissas of the other symbol's terms, and then of the kept one's.
	// A split has a long latency, so each call begins that of the next.
	exponent, fraction := split(project(k, otherTerm.Complex, 0, m))
	next := func(i int) (Float, [2]Float) {
		own, mantissas := exponent, powers(fraction, 1)
		if i+1 < m {
			term := [2]Complex{otherTerm.Complex, kept}[(i+1)/half]
			exponent, fraction = split(project(k, term, (i+1)%half, m))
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
	// terms has the cross term for 8 differences of angle. QPSK takes every other one, and keeping b reverses them.
	crossTerms := make([]Float, m)
	turn := k.DerivedCount("turn", fmt.Sprintf("%d * (1 - 2*relay)", 8/m))
	for difference := range crossTerms {
		crossTerms[difference] = parking.Park(difference, terms.At(turn.Times(difference).And(k.Fixed(7)).Plus(crossPatterns)))
	}

	// Point i + side·m/2 is the opposite of point i if side is 1.
	perOctave := k.Const(octave).Var()
	for i := range half {
		exponent, mantissas := next(half + i)
		keptExponents := [2]Float{offset.Add(exponent), offset.Sub(exponent)}
		var sums [2]Float
		for j := range half {
			exponent := at(exponents, j)
			for otherSide, with := range []func(a, b Float) Float{Float.Add, Float.Sub} {
				weight := at(weights, j+otherSide*half)
				for side, own := range keptExponents {
					cross := crossTerms[(i-j+(side^otherSide)*half+m)%m]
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
