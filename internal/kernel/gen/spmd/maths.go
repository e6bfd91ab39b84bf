package spmd

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// roundingBias pushes the fraction of any |x| < 2²² out of a float32, which leaves round(x) in the
// low bits of the sum.
const roundingBias = 3 << 22

// Round returns the nearest whole number, for |a| < 2²², as a Float and as an int32.
func (a Float) Round() (Float, Int) {
	biased := a.Plus(roundingBias)
	return biased.Plus(-roundingBias), biased.Bits().Sub(a.k.Word(math.Float32bits(roundingBias)))
}

// Nearest returns the nearest whole number, for |a| < 2²².
func (a Float) Nearest() Float { return a.Plus(roundingBias).Sub(a.k.Const(roundingBias)) }

// Exp2 returns 2^a to a relative 4e-7, for a up to 127. Below -126, and for NaN, it returns 2⁻¹²⁶.
func (a Float) Exp2() Float {
	a = a.AtLeast(-126)
	biased := a.Plus(roundingBias)
	fraction := a.Sub(biased.Plus(-roundingBias))
	slope := fraction.Approximate(func(f float64) float64 { return math.Expm1(f*math.Ln2) / f }, -0.5, 0.5, 5)
	mantissa := a.k.Const(1).AddProduct(slope, fraction)
	// The low bits of biased are round(a), which the shift moves into the exponent.
	return mantissa.Bits().Add(biased.Bits().Left(23)).AsFloat()
}

// AddPowerOf2 returns a + 2^b for b up to 0, and is cheaper than Exp2. The power is right to a relative 7e-6,
// and exact for b = 0. Below -100, and for NaN, it is 2⁻¹⁰⁰. It suits sums whose largest term is 1.
func (a Float) AddPowerOf2(b Float) Float {
	b = b.AtLeast(-100)
	// With the exponent's bias in the sum, a shift makes it a power of two.
	biased := b.Plus(roundingBias + 127)
	fraction := b.Sub(biased.Plus(-roundingBias - 127))
	slope := fraction.Approximate(func(f float64) float64 { return math.Expm1(f*math.Ln2) / f }, -0.5, 0.5, 4)
	return a.AddProduct(a.k.Const(1).AddProduct(slope, fraction), biased.Bits().Left(23).AsFloat())
}

// Log2 returns log₂ a to a relative 4e-7, for a positive normal number.
func (a Float) Log2() Float {
	// a = 2^exponent·(1 + z), with 1 + z from 1/√2 to √2.
	bits := a.Bits()
	exponent := bits.Sub(a.k.Word(math.Float32bits(math.Sqrt2 / 2))).RightSigned(23)
	z := bits.Sub(exponent.Left(23)).AsFloat().Plus(-1)
	slope := z.Approximate(func(z float64) float64 { return math.Log1p(z) / math.Ln2 / z }, math.Sqrt2/2-1, math.Sqrt2-1, 8)
	return exponent.ToFloat().AddProduct(z, slope)
}

// AddExp2 returns log₂(2^a + 2^b), the Jacobian logarithm or max*.
func (a Float) AddExp2(b Float) Float {
	high := a.Max(b)
	return high.Add(a.Min(b).Sub(high).Exp2().Plus(1).Log2())
}

// HalfCircle returns exp(jπa) to 2e-7, for a from -1/2 to 1/2.
func (a Float) HalfCircle() Complex {
	square := a.Mul(a)
	cosine := func(s float64) float64 { return math.Cos(math.Pi * math.Sqrt(s)) }
	sine := func(s float64) float64 { return math.Sin(math.Pi*math.Sqrt(s)) / math.Sqrt(s) }
	return Complex{square.Approximate(cosine, 0, 0.25, 5), square.Approximate(sine, 0, 0.25, 5).Mul(a)}
}

// Turns returns the angle of a in turns, from -1/2 to 1/2, to 1e-7.
func (a Complex) Turns() Float {
	k := a.Re.k
	x, y := a.Re.Abs(), a.Im.Abs()
	ratio := x.Min(y).Div(x.Max(y).AtLeast(Tiny))
	arctan := func(s float64) float64 { return math.Atan(math.Sqrt(s)) / math.Sqrt(s) / (2 * math.Pi) }
	angle := ratio.Mul(ratio).Approximate(arctan, 0, 1, 8).Mul(ratio)
	angle = Select(x.Less(y), k.Const(0.25).Sub(angle), angle)
	angle = Select(a.Re.Less(k.Const(0)), k.Const(0.5).Sub(angle), angle)
	return angle.FlipSign(a.Im.Sign())
}

// Tiny is close to the least normal float32. It stands in for zero under a division or logarithm.
const Tiny = 0x1p-125

// Huge is a finite stand-in for infinity, so that differences of it are not NaN.
const Huge = 0x1p125

// Approximate returns f(a) for a from low to high, by the polynomial with so many terms that meets f
// at the Chebyshev nodes.
func (a Float) Approximate(f func(float64) float64, low, high float64, terms int) Float {
	powers, values := mat.NewDense(terms, terms, nil), mat.NewVecDense(terms, nil)
	for i := range terms {
		x := (low+high)/2 + (high-low)/2*math.Cos(math.Pi*(float64(i)+0.5)/float64(terms))
		values.SetVec(i, f(x))
		for j := range terms {
			powers.Set(i, j, math.Pow(x, float64(j)))
		}
	}
	var coefficients mat.VecDense
	if err := coefficients.SolveVec(powers, values); err != nil {
		panic(err)
	}
	sum := a.k.Const(coefficients.AtVec(terms - 1))
	for j := terms - 2; j >= 0; j-- {
		sum = a.k.Const(coefficients.AtVec(j)).AddProduct(sum, a)
	}
	return sum
}
