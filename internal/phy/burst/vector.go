package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// lanes is the width of the widest vector. Rows are padded to it, since kernels finish a row that is
// not whole vectors in slow scalar code.
const lanes = 16

func padded(n int) int { return rows.Groups(n, lanes) * lanes }

// largestPower is far above what a radio delivers, and low enough for sums of it to stay finite.
const largestPower = 1e18

// counting is 0, 1, 2 and so on. It is short, so that a float32 holds a phase along it precisely.
var counting = func() (ramp [512]float32) {
	for i := range ramp {
		ramp[i] = float32(i)
	}
	return ramp
}()

// shift sets dst[i] = factor·x[i]·exp(2πj·frequency·i).
func shift(dst, x []complex64, factor complex128, frequency float64) {
	for at := 0; at < len(dst); at += len(counting) {
		piece := dst[at:min(at+len(counting), len(dst))]
		kernel.Spin(piece, x[at:], counting[:], complex64(factor), float32(frequency))
		if at+len(counting) < len(dst) {
			factor *= phasor(frequency * float64(len(counting)))
		}
	}
}

// correlator holds the scratch space of dot.
type correlator struct{ sums [lanes]complex64 }

// dot returns the sum of a·b* over a, which is whole vectors long.
func (c *correlator) dot(a, b []complex64) complex128 {
	kernel.FoldProductConj(c.sums[:], a, b, len(a)/lanes)
	var sum complex64
	for _, part := range &c.sums {
		sum += part
	}
	return complex128(sum)
}

func power[T complex64 | complex128](x T) float64 {
	z := complex128(x)
	return real(z)*real(z) + imag(z)*imag(z)
}

func conj(x complex64) complex64 { return complex(real(x), -imag(x)) }

func scaled(x complex64, factor float32) complex64 { return complex(real(x)*factor, imag(x)*factor) }

func turnsOf(x complex128) float64 { return cmplx.Phase(x) / (2 * math.Pi) }
