package random

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func seeded(seed uint64) *Gaussian {
	g := &Gaussian{}
	g.Seed(rand.New(rand.NewPCG(seed, 0)))
	return g
}

func TestGaussianTails(t *testing.T) {
	// The full run expects 76 components beyond 5.5 sigma.
	draws, limits := 1_000_000_000, []float32{3, 4, 4.5, 5, 5.5}
	if testing.Short() {
		draws, limits = 4_000_000, limits[:2]
	}
	g, values, counts := seeded(1), make([]complex64, 4000), make([]float64, len(limits))
	deepFades := 0.0
	for range draws / len(values) {
		g.Fill(values, math.Sqrt2)
		for _, value := range values {
			if re, im := real(value), imag(value); re*re+im*im < 2e-8 {
				deepFades++
			} else if re*re+im*im > 9 {
				for i, limit := range limits {
					for _, x := range []float32{re, im} {
						if x*x > limit*limit {
							counts[i]++
						}
					}
				}
			}
		}
	}
	// As a gain, one value in 1e8 lies 80 dB under the mean.
	if want := float64(draws) * 1e-8; math.Abs(deepFades-want) > 1+3.5*math.Sqrt(want) {
		t.Errorf("%.0f values lie 80 dB under the mean, want %.0f", deepFades, want)
	}
	for i, limit := range limits {
		want := 2 * float64(draws) * math.Erfc(float64(limit)/math.Sqrt2)
		t.Logf("beyond %v sigma: %.0f, expected %.1f", limit, counts[i], want)
		if math.Abs(counts[i]-want) > 3.5*math.Sqrt(want) {
			t.Errorf("%.0f components lie beyond %v sigma, want %.0f", counts[i], limit, want)
		}
	}
}

func TestGaussianIsCircularAndWhite(t *testing.T) {
	values := make([]complex64, 1<<20)
	seeded(2).Fill(values, 1)
	mean := func(of func(i int, x complex128) complex128) complex128 {
		var sum complex128
		for i, x := range values[:len(values)-64] {
			sum += of(i, complex128(x))
		}
		return sum / complex(float64(len(values)-64), 0)
	}
	check := func(name string, got, want complex128, deviation float64) {
		if cmplx.Abs(got-want) > 4*deviation/math.Sqrt(float64(len(values))) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	check("the mean", mean(func(_ int, x complex128) complex128 { return x }), 0, 1)
	check("E x²", mean(func(_ int, x complex128) complex128 { return x * x }), 0, math.Sqrt2)
	check("E x⁴", mean(func(_ int, x complex128) complex128 { return x * x * x * x }), 0, math.Sqrt(24))
	check("the power", mean(func(_ int, x complex128) complex128 { return x * cmplx.Conj(x) }), 1, 1)
	for _, lag := range []int{1, 2, 8, 16, 32, 48} {
		check("a correlation", mean(func(i int, x complex128) complex128 { return x * cmplx.Conj(complex128(values[i+lag])) }), 0, 1)
	}
}

func TestGaussianStreamDoesNotDependOnCuts(t *testing.T) {
	whole, cut := make([]complex64, 820), make([]complex64, 820)
	seeded(3).Fill(whole, 0.3)
	g := seeded(3)
	for rest, n := cut, 0; len(rest) > 0; rest, n = rest[n:], n+1 {
		g.Fill(rest[:n], 0.3)
	}
	if !slices.Equal(whole, cut) {
		t.Error("the streams differ")
	}
}

func TestBitsAreFairAndIndependent(t *testing.T) {
	bits := make([]uint8, 1<<18+37)
	Bits(bits, rand.New(rand.NewPCG(4, 0)))
	if slices.Max(bits) != 1 || slices.Max(bits[1<<18:]) != 1 {
		t.Fatal("want zeros and ones to the end")
	}
	for lag := range 130 {
		ones := 0.0
		for i, bit := range bits[:1<<17] {
			if lag > 0 {
				bit ^= bits[i+lag]
			}
			ones += float64(bit)
		}
		if math.Abs(ones-1<<16) > 4*math.Sqrt(1<<15) {
			t.Errorf("lag %d: %v of %d", lag, ones, 1<<17)
		}
	}
}
