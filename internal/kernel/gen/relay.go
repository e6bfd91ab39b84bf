package main

import "github.com/coopwave/coopwave/internal/kernel/gen/spmd"

func init() {
	define("relay", "Amplification", `sets gain = 1/√(power + noise), which brings a signal of that power and its noise to unit
power, and forwarded = gain²·noise.`, func(k *Kernel) {
		gain, forwarded, power, noise := k.Floats("gain"), k.Floats("forwarded"), k.Floats("power"), k.Scalar("noise")
		factor := inverseRoot(k, power.Load().Add(noise))
		gain.Store(factor)
		forwarded.Store(factor.Mul(factor).Mul(noise))
	})
	define("relay", "Align", `sets weight to the factor of that size which turns y = gain·s + noise to the phase of s, and
mix = weight·gain, which is real.`, func(k *Kernel) {
		weight, mix, gain := k.Complexes("weight"), k.Complexes("mix"), k.Complexes("gain").Load()
		factor := inverseRoot(k, gain.Power()).Mul(k.Floats("size").Load())
		weight.Store(gain.Conj().Scale(factor))
		mix.Store(Complex{Re: gain.Power().Mul(factor), Im: k.Const(0)})
	})
	define("relay", "RelativeNoise", "sets dst = noise/|mix|², and keeps it finite.", func(k *Kernel) {
		dst, noise, mix := k.Floats("dst"), k.Floats("noise"), k.Complexes("mix")
		dst.Store(noise.Load().Div(mix.Load().Power().AtLeast(spmd.Tiny)).AtMost(1e20))
	})
}
