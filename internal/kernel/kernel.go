// Package kernel holds the hot loops. Each is written once, in the gen folder, and generated as AVX2,
// AVX-512 and NEON assembly and a plain Go twin, which also finishes the elements that do not fill a
// vector. docs/kernels.md explains how to add one.
//
// A kernel works on n elements, usually as many as its first slice has. An argument with several
// planes has them one after another, each n long. Slices that are too short cause a panic. Unless
// they have planes, an output may be the same slice as an input.
//
// All levels round alike, so results do not depend on the processor; see fma for the one exception.
package kernel

//go:generate go run -C gen .

import (
	"fmt"
	"math"
	"math/bits"
)

func need(have, want int) {
	if have < want {
		tooShort(have, want)
	}
}

//go:noinline
func tooShort(have, want int) {
	panic(fmt.Sprintf("kernel: got a slice of %d items, need %d", have, want))
}

// PSKTermPlanes is how many planes PSKTerms writes.
const PSKTermPlanes = 17

// CanRepeat reports whether kernels can take values that repeat after so many elements as one period.
func CanRepeat(period int) bool { return period >= widest && period&(period-1) == 0 }

// periodMask returns the mask that takes the number of an element to its place in a period.
func periodMask(period, n int) int {
	if CanRepeat(period) {
		return period - 1
	}
	need(period, n)
	return -1
}

// The probability curves of the Bansal kernels are tables over the SNR γ. Node i of a curve lies at
// log₂ γ = CurveLowest + i/CurveSteps and holds log₂ p + decay·γ, which is nearly linear there.
const (
	CurveLowest = -24
	CurveSteps  = 16
	CurveNodes  = 48*CurveSteps + 2
)

// The twins call these functions, which behave as the instructions do, NaN included.

func lesser(a, b float32) float32  { return choose(a < b, a, b) }
func greater(a, b float32) float32 { return choose(a > b, a, b) }

func choose[T any](condition bool, ifSet, ifClear T) T {
	if condition {
		return ifSet
	}
	return ifClear
}

func sqrt(x float32) float32            { return float32(math.Sqrt(float64(x))) }
func bitsOf(x float32) uint32           { return math.Float32bits(x) }
func floatOf(x uint32) float32          { return math.Float32frombits(x) }
func signedToFloat(x uint32) float32    { return float32(int32(x)) }
func rotateLeft(x uint32, n int) uint32 { return bits.RotateLeft32(x, n) }

func floatToSigned(x float32) uint32 {
	if x > -1<<31 && x < 1<<31 {
		return uint32(int32(x))
	}
	return 1 << 31
}

// fma returns a·b + c. The product is exact in float64, but the sum is rounded twice, so about one
// result in 2²⁹ differs from the instruction's in its last bit.
func fma(a, b, c float32) float32 { return float32(float64(a)*float64(b) + float64(c)) }

// PickChoice returns the word by which a kernel picks item i of four: the numbers of that item's bytes.
func PickChoice(i int) uint32 { return 0x03020100 + 0x04040404*uint32(i) }
