package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

func init() {
	define("noise", "Gaussian", `fills dst with circular Gaussian values of mean power sigma², by the Box-Muller method.
state holds the four planes of n xoshiro128++ generators, which take turns; len(dst) is a multiple
of n.

The power is -sigma²·ln U, where U is uniform with 39 bits and lies from 2⁻⁴⁰ to 1 - 2⁻⁴⁰. So no value is larger
than 7.4 standard deviations of one component, and none is more than 120 dB below the mean power.`,
		func(k *Kernel) {
			k.Over("len(state) / 4")
			dst, state, sigma := k.Complexes("dst", "rows*n"), k.Words("state", "4*n"), k.Scalar("sigma")
			rows := k.DerivedCount("rows", "len(dst) / max(n, 1)")
			var random xoshiro
			for i := range random {
				random[i] = state.Plane(k.Fixed(i)).Load().Var()
			}
			k.Loop(rows, func(row Index) {
				first, second := random.next(), random.next()
				// The second word gives 23 bits of angle, the sign, and 8 more bits of radius.
				fine := second.And(k.Word(0xff)).ToFloat().Plus(0.5).Times(0x1p-39)
				uniform := fine.AddProduct(first.Right(1).ToFloat(), k.Const(0x1p-31))
				// Near 1 a float32 has too few bits for deep fades, which would put a floor of 1e-8 under
				// error rates. There rest = 1 - U is computed directly, and -ln U ≈ rest + rest²/2.
				rest := k.Const(0x1p-31).Sub(fine)
				rest = rest.AddProduct(first.Xor(k.Word(math.MaxUint32)).Right(1).ToFloat(), k.Const(0x1p-31))
				series := rest.AddProduct(rest.Times(0.5), rest)
				radius := spmd.Select(rest.Less(k.Const(0x1p-10)), series, uniform.Log2().Times(-math.Ln2)).Sqrt()
				radius = radius.FlipSign(second.Right(8).Left(31))
				angle := second.Right(9).Or(k.Const(1).Bits()).AsFloat().Plus(-1.5)
				// Scaling last gives the same bits as drawing with sigma 1 and scaling afterwards.
				dst.Plane(row).Store(angle.HalfCircle().Scale(radius).Scale(sigma))
			})
			for i := range random {
				state.Plane(k.Fixed(i)).Store(random[i].Int)
			}
		})
}

// xoshiro is the state of Blackman and Vigna's xoshiro128++ generator.
type xoshiro [4]spmd.IntVar

func (s *xoshiro) next() Int {
	result := s[0].Add(s[3].Int).RotateLeft(7).Add(s[0].Int)
	shifted := s[1].Left(9)
	s[2].Set(s[2].Xor(s[0].Int))
	s[3].Set(s[3].Xor(s[1].Int))
	s[1].Set(s[1].Xor(s[2].Int))
	s[0].Set(s[0].Xor(s[3].Int))
	s[2].Set(s[2].Xor(shifted))
	s[3].Set(s[3].RotateLeft(11))
	return result
}
