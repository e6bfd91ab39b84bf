package dsp

import "github.com/coopwave/coopwave/internal/kernel"

// In all of these, dst may be the same slice as an input.

// Scale sets dst = factor·x.
func Scale(dst, x []complex64, factor complex64) { kernel.Scale(dst, x, factor) }

// ScaleConj sets dst = factor·conj(x).
func ScaleConj(dst, x []complex64, factor complex64) { kernel.ScaleConj(dst, x, factor) }

// AddScaled adds factor·x to dst.
func AddScaled(dst, x []complex64, factor complex64) { kernel.AddScaled(dst, x, factor) }

// Product sets dst = a·b, element by element.
func Product(dst, a, b []complex64) { kernel.Product(dst, a, b) }

// AddProduct adds a·b to dst, element by element.
func AddProduct(dst, a, b []complex64) { kernel.AddProduct(dst, a, b) }

// AddProductConj adds a·conj(b) to dst, element by element.
func AddProductConj(dst, a, b []complex64) { kernel.AddProductConj(dst, a, b) }

// Weight sets dst = weights·x, element by element.
func Weight(dst, x []complex64, weights []float32) { kernel.Weight(dst, x, weights) }

// AddPower adds factor·|x|² to dst.
func AddPower(dst []float32, x []complex64, factor float32) { kernel.AddPower(dst, x, factor) }

// AddLLRs sets dst = a + b, which joins independent knowledge of the same bits.
func AddLLRs(dst, a, b []float32) { kernel.AddFloats(dst, a, b) }

// DecideBits sets each bit to 1 where its LLR is negative, and to 0 elsewhere.
func DecideBits(bits []uint8, llrs []float32) { kernel.Below(bits, llrs, 0) }

// XORLLRs sets dst to the LLRs of the XOR of independent bits: tanh(dst/2) = tanh(a/2)·tanh(b/2).
func XORLLRs(dst, a, b []float32) { kernel.BoxPlus(dst, a, b) }
