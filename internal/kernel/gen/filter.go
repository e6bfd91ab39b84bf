package main

import (
	"fmt"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// A tile of Convolve is so many vectors of the widest kind. Their sums are independent, which
// hides the latency of each and shares the load of a tap.
const (
	tileSums  = 8
	tileWidth = 16
)

func init() {
	define("filter", "Convolve", `sets dst[i] to the sum over k of taps[k]·x[offsets[k]+i]. The length of dst must be a multiple of
ConvolveTile. Offsets can step over the parts of complex numbers, lanes, or the phases of a resampler.`, func(k *Kernel) {
		k.Over(fmt.Sprint(tileWidth))
		dst, x := k.Floats("dst", "tiles*ConvolveTile"), k.Floats("x", "len(dst)+farthest(offsets)")
		taps, offsets := k.FloatTable("taps", "len(offsets)"), k.IndexTable("offsets", "len(taps)")
		tiles, count := k.DerivedCount("tiles", "(len(dst)+ConvolveTile-1)/ConvolveTile"), k.DerivedCount("count", "len(taps)")
		k.Loop(tiles, func(tile Index) {
			start := tile.Times(tileSums * tileWidth)
			from := x.From(start)
			var sums [tileSums]spmd.FloatVar
			for i := range sums {
				sums[i] = k.Const(0).Var()
			}
			k.Loop(count, func(t Index) {
				tap, window := taps.At(t), from.From(offsets.At(t))
				for i, sum := range sums {
					sum.Set(sum.AddProduct(window.From(k.Fixed(i*tileWidth)).Load(), tap))
				}
			})
			to := dst.From(start)
			for i, sum := range sums {
				to.From(k.Fixed(i * tileWidth)).Store(sum.Float)
			}
		})
	})
	define("filter", "Rotate", "sets dst = x·turn·start.", func(k *Kernel) {
		dst, x, turn, start := k.Complexes("dst"), k.Complexes("x"), k.Complexes("turn"), k.ComplexScalar("start")
		dst.Store(x.Load().Mul(turn.Load().Mul(start)))
	})
}
