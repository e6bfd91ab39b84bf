package main

import "math"

func init() {
	define("likelihood", "LogAdd", "sets dst = ln(eᵃ + eᵇ), the Jacobian logarithm.", func(k *Kernel) {
		dst, a, b := k.Floats("dst"), k.Floats("a").Load(), k.Floats("b").Load()
		dst.Store(a.Max(b).Add(logOnePlusExpOfMinus(a.Sub(b).Abs())))
	})
	define("likelihood", "BoxPlus", `sets dst to the LLR of the XOR of two bits whose LLRs are a and b:
sign(a·b)·min(|a|, |b|) + ln(1 + e^-|a+b|) - ln(1 + e^-|a-b|).`, func(k *Kernel) {
		dst, a, b := k.Floats("dst"), k.Floats("a").Load(), k.Floats("b").Load()
		maxLog := a.Abs().Min(b.Abs()).FlipSign(a.Sign().Xor(b.Sign()))
		dst.Store(maxLog.Add(logOnePlusExpOfMinus(a.Add(b).Abs()).Sub(logOnePlusExpOfMinus(a.Sub(b).Abs()))))
	})
}

// logOnePlusExpOfMinus returns ln(1 + e⁻ˣ). For NaN, which the difference of two infinities is, it returns 0.
func logOnePlusExpOfMinus(x Float) Float {
	return x.Times(-math.Log2E).Exp2().Plus(1).Log2().Times(math.Ln2)
}
