package main

func init() {
	define("air", "Quantize", `rounds both parts of x to whole multiples of 1/steps, from -1 to one step below 1. steps is a power
of two up to 2²².`, func(k *Kernel) {
		dst, x, steps := k.Complexes("dst"), k.Complexes("x").Load(), k.Scalar("steps")
		size := k.Const(1).Div(steps)
		round := func(part Float) Float {
			whole := part.AtLeast(-1).Mul(steps).Min(steps.Plus(-1)).Nearest()
			return whole.Mul(size)
		}
		dst.Store(Complex{Re: round(x.Re), Im: round(x.Im)})
	})
}
