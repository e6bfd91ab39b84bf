package burst

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// vectorWidth is the number of elements in the widest SIMD vector. Rows are padded to it, since kernels finish a
// row that is not whole vectors in slow scalar code.
const vectorWidth = 16

func padded(n int) int { return rows.Groups(n, vectorWidth) * vectorWidth }

// largestPower bounds |x|² of a sample; larger ones count as 0. A radio's full scale is 1, and float32 reaches
// 3e38, which leaves a factor of 1e20 for sums of powers.
const largestPower = 1e18

// ramp is 0, 1, 2 and so on. It is short, so that the phase frequency·ramp[i] stays under 256 turns, which a
// float32 resolves to 2e-5 of a turn.
var ramp = func() (positions [512]float32) {
	for i := range positions {
		positions[i] = float32(i)
	}
	return positions
}()

// shift sets dst[i] = factor·x[i]·exp(2πj·frequency·i).
func shift(dst, x []complex64, factor complex128, frequency float64) {
	for at := 0; at < len(dst); at += len(ramp) {
		piece := dst[at:min(at+len(ramp), len(dst))]
		kernel.Spin(piece, x[at:], ramp[:], complex64(factor), float32(frequency))
		if at+len(ramp) < len(dst) {
			factor *= phasor(frequency * float64(len(ramp)))
		}
	}
}

// correlator holds the scratch space of dot.
type correlator struct{ sums [vectorWidth]complex64 }

// dot returns the sum of a·b* over a, which is whole vectors long.
func (c *correlator) dot(a, b []complex64) complex128 {
	if kernel.Dot(kernel.Floats(c.sums[:]), a, b, len(a)/vectorWidth) {
		return complex128(c.sums[0])
	}
	kernel.FoldProductConj(c.sums[:], a, b, len(a)/vectorWidth)
	// This is the order in which the kernel adds.
	s := &c.sums
	low := ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
	high := ((s[8] + s[9]) + (s[10] + s[11])) + ((s[12] + s[13]) + (s[14] + s[15]))
	return complex128(low + high)
}

// level scales each period of x to unit energy, so that one which an interferer has hit counts no more than another.
func (c *correlator) level(x []complex64, size int) {
	for period := range slices.Chunk(x, size) {
		if energy := real(c.dot(period, period)); energy > 0 {
			kernel.Scale(period, period, complex(float32(1/math.Sqrt(energy)), 0))
		}
	}
}

func power[T complex64 | complex128](x T) float64 {
	z := complex128(x)
	return real(z)*real(z) + imag(z)*imag(z)
}

func power32(x complex64) float32 { return real(x)*real(x) + imag(x)*imag(x) }

// lesser is min without the care for NaN and -0, which takes several times as long.
func lesser(a, b float32) float32 {
	if b < a {
		return b
	}
	return a
}

func conj(x complex64) complex64 { return complex(real(x), -imag(x)) }

// product is a·b without the detour through float64 that the operator takes.
func product(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scaled(x complex64, factor float32) complex64 { return complex(real(x)*factor, imag(x)*factor) }

func times(x complex128, factor float64) complex128 { return complex(real(x)*factor, imag(x)*factor) }

// turnsOf returns the phase of x, from -1/2 to 1/2 of a turn.
func turnsOf(x complex128) float64 { return cmplx.Phase(x) / (2 * math.Pi) }
