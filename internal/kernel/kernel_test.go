package kernel

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"
)

var notANumber = complex(float32(math.NaN()), float32(math.Inf(1)))

// spoiled puts values into x that only the outside world could send.
func spoiled(x []complex64) []complex64 {
	for i, bad := range []complex64{notANumber, 0, 3e38, 1e-42} {
		if 5*i < len(x) {
			x[5*i] = bad
		}
	}
	return x
}

func TestLevelsAgree(t *testing.T) {
	halves := []int32{0, 1, 2, 3, 0, 2, 1, 3}
	pairs := func(decode func(*Workspace, []uint8, []float32, []complex64, []complex64, []float32, float32, []complex64, []float32, []float32)) func(*arguments, int) {
		return func(a *arguments, n int) {
			curves := guarded(a, 3*CurveNodes, func() float32 { return -3 - a.random.Float32() })
			decode(&a.work, a.bytes(2*n, 256), a.floats(n), spoiled(a.complexes(2*n)), a.complexes(4*n), a.positives(2*n), 0.5, a.complexes(4), curves, a.positives(3))
		}
	}
	for name, call := range map[string]func(a *arguments, n int){
		"Scale":          func(a *arguments, n int) { Scale(a.complexes(n), a.complexes(n), 2-3i) },
		"ScaleConj":      func(a *arguments, n int) { ScaleConj(a.complexes(n), a.complexes(n), 2-3i) },
		"AddScaled":      func(a *arguments, n int) { AddScaled(a.complexes(n), a.complexes(n), 2-3i) },
		"Product":        func(a *arguments, n int) { Product(a.complexes(n), a.complexes(n), a.complexes(n)) },
		"AddProduct":     func(a *arguments, n int) { AddProduct(a.complexes(n), a.complexes(n), a.complexes(n)) },
		"AddProductConj": func(a *arguments, n int) { AddProductConj(a.complexes(n), a.complexes(n), a.complexes(n)) },
		"Weight":         func(a *arguments, n int) { Weight(a.complexes(n), a.complexes(n), a.floats(n)) },
		"AddPower":       func(a *arguments, n int) { AddPower(a.floats(n), a.complexes(n), 3) },
		"Gaussian":       func(a *arguments, n int) { Gaussian(a.complexes(3*n), a.words(4*n, 1<<32-1), 0.7) },
		"PackLabels": func(a *arguments, n int) {
			PackLabels(a.words(2*(n+1), 0), a.words(6*(n+1), 0x01010101), 3, n+1)
		},
		"UnpackLabels": func(a *arguments, n int) {
			UnpackLabels(a.words(6*(n+1), 0), a.words(2*(n+1), 0x07070707), 3, n+1)
		},
		"Map, short table": func(a *arguments, n int) { Map(a.complexes(n), a.bytes(n, 256), a.floats(8), a.floats(8)) },
		"Map, long table":  func(a *arguments, n int) { Map(a.complexes(n), a.bytes(n, 256), a.floats(64), a.floats(64)) },
		"SliceGrid": func(a *arguments, n int) {
			SliceGrid(a.bytes(n, 256), spoiled(a.complexes(n)), a.complexes(n), 4, 8, 0.5, a.words(32, 0xff))
		},
		"SliceRing": func(a *arguments, n int) {
			SliceRing(a.bytes(n, 256), a.complexes(n), a.complexes(n), a.words(8, 0xff))
		},
		"SliceNearest": func(a *arguments, n int) {
			SliceNearest(a.bytes(n, 256), spoiled(a.complexes(n)), a.complexes(n), a.complexes(16))
		},
		"SymbolMetrics": func(a *arguments, n int) {
			SymbolMetrics(a.floats(4*n), a.complexes(n), a.complexes(n), 0.1, a.complexes(4))
		},
		"Demap":          func(a *arguments, n int) { Demap(&a.work, a.floats(2*n), a.floats(4*n), a.floats(2*n), halves, 2, 1) },
		"Demap4":         func(a *arguments, n int) { Demap4(a.floats(2*n), a.floats(4*n), a.floats(2*n), n%2) },
		"Demap8":         func(a *arguments, n int) { Demap8(a.floats(3*n), a.floats(8*n), a.floats(n%2*3*n), n/2%2) },
		"Demap, max-log": func(a *arguments, n int) { Demap(&a.work, a.floats(2*n), a.floats(4*n), nil, halves, 2, 0) },
		"AddGram":        func(a *arguments, n int) { AddGram(a.complexes(9*n), a.complexes(6*n), a.positives(n), 2, 3, 2) },
		"AddAdjointProduct": func(a *arguments, n int) {
			AddAdjointProduct(a.complexes(6*n), a.complexes(8*n), a.complexes(12*n), 2, 3, 4)
		},
		"Solve": func(a *arguments, n int) {
			Solve(&a.work, a.complexes(6*n), a.complexes(9*n), a.complexes(6*n), 1, 3, 2)
		},
		"Normalize":     func(a *arguments, n int) { Normalize(a.complexes(n), a.complexes(n), a.complexes(n), a.complexes(n)) },
		"Amplification": func(a *arguments, n int) { Amplification(a.floats(n), a.floats(n), a.positives(n), 0.1) },
		"Align":         func(a *arguments, n int) { Align(a.complexes(n), a.complexes(n), a.complexes(n), a.positives(n)) },
		"RelativeNoise": func(a *arguments, n int) { RelativeNoise(a.floats(n), a.positives(n), spoiled(a.complexes(n))) },
		"ShiftCRC":      func(a *arguments, n int) { ShiftCRC(a.words(n, 1<<32-1), a.bytes(40*n, 2), 0x864cfb00) },
		"Condition": func(a *arguments, n int) {
			Condition(a.complexes(n), a.floats(n), a.complexes(3*n), a.complexes(9*n), a.complexes(2))
		},
		"KeepBest": func(a *arguments, n int) {
			KeepBest(a.floats(n), a.words(n, 0xffff), a.floats(n), a.complexes(n), a.complexes(n), spoiled(a.complexes(n)), a.bytes(n, 256), 300)
		},
		"BansalML": pairs(BansalML),
		"BansalPL": pairs(BansalPL),
		"BansalExact": pairs(func(w *Workspace, labels []uint8, score []float32, y, gain []complex64, snr []float32, noise float32, points []complex64, curves, decays []float32) {
			BansalExact(w, labels, score, y, gain, snr, noise, points, curves, decays, []int32{0, 1, 1, 2, 1, 0, 2, 1, 1, 2, 0, 1, 2, 1, 1, 0})
		}),
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}

func TestComplexArithmetic(t *testing.T) {
	const n, factor = 37, 2 - 3i
	for name, c := range map[string]struct {
		call func(dst, a, b []complex64)
		want func(dst, a, b complex128) complex128
	}{
		"Scale":          {func(dst, a, _ []complex64) { Scale(dst, a, factor) }, func(_, a, _ complex128) complex128 { return factor * a }},
		"ScaleConj":      {func(dst, a, _ []complex64) { ScaleConj(dst, a, factor) }, func(_, a, _ complex128) complex128 { return factor * cmplx.Conj(a) }},
		"AddScaled":      {func(dst, a, _ []complex64) { AddScaled(dst, a, factor) }, func(dst, a, _ complex128) complex128 { return dst + factor*a }},
		"Product":        {Product, func(_, a, b complex128) complex128 { return a * b }},
		"AddProduct":     {AddProduct, func(dst, a, b complex128) complex128 { return dst + a*b }},
		"AddProductConj": {AddProductConj, func(dst, a, b complex128) complex128 { return dst + a*cmplx.Conj(b) }},
	} {
		args := &arguments{random: rand.New(rand.NewPCG(2, 2))}
		dst, a, b := args.complexes(n), args.complexes(n), args.complexes(n)
		old := append([]complex64(nil), dst...)
		c.call(dst, a, b)
		for i := range dst {
			if want := c.want(complex128(old[i]), complex128(a[i]), complex128(b[i])); cmplx.Abs(complex128(dst[i])-want) > 2e-6 {
				t.Errorf("%s: item %d is %v, want %v", name, i, dst[i], want)
			}
		}
	}
}

// nextWord is xoshiro128++ as its authors define it.
func nextWord(s *[4]uint32) uint32 {
	result, t := bits.RotateLeft32(s[0]+s[3], 7)+s[0], s[1]<<9
	s[2] ^= s[0]
	s[3] ^= s[1]
	s[1] ^= s[2]
	s[0] ^= s[3]
	s[2] ^= t
	s[3] = bits.RotateLeft32(s[3], 11)
	return result
}

// Counting cannot reach the far tail, so the generators are set to draw from it.
func TestGaussianIsBoxMullerOutToItsLastValue(t *testing.T) {
	const n, rows = 33, 200
	random := rand.New(rand.NewPCG(3, 3))
	generators, state := make([][4]uint32, n), make([]uint32, 4*n)
	for i := range generators {
		s0, first := random.Uint32(), uint32(uint64(random.Uint32())>>i)
		generators[i] = [4]uint32{s0, random.Uint32(), random.Uint32(), bits.RotateLeft32(first-s0, -7) - s0}
		for word, value := range generators[i] {
			state[word*n+i] = value
		}
	}
	got, largest := make([]complex64, rows*n), 0.0
	Gaussian(got, state, math.Sqrt2)
	for i, value := range got {
		first, second := nextWord(&generators[i%n]), nextWord(&generators[i%n])
		uniform := (float64(first>>1) + (float64(second&0xff)+0.5)/256) / (1 << 31)
		angle := math.Pi * (float64(second>>9)/(1<<23) - 0.5 + float64(second>>8&1))
		want := cmplx.Rect(math.Sqrt(-2*math.Log(uniform)), angle)
		// Rounding the uniform value to float32 moves small radii most.
		if radius := cmplx.Abs(want); cmplx.Abs(complex128(value)-want) > 1e-6*radius+1e-7/radius {
			t.Fatalf("value %d is %v, want %v", i, value, want)
		}
		largest = max(largest, cmplx.Abs(want))
	}
	if largest < 6.5 {
		t.Errorf("the test only reached %.1f sigma", largest)
	}
}

func TestShortSlicePanicsBeforeAssemblyRuns(t *testing.T) {
	defer func() {
		if message, _ := recover().(string); !strings.Contains(message, "got a slice of 31 items, need 32") {
			t.Errorf("got panic %q", message)
		}
	}()
	Scale(make([]complex64, 32), make([]complex64, 31), 1)
}

func TestChooseLevel(t *testing.T) {
	for _, c := range []struct {
		limit           string
		supported, want SIMD
	}{{"", AVX512, AVX512}, {"off", AVX512, Off}, {"AVX2", AVX512, AVX2}, {"avx512", AVX2, AVX2}, {"avx2", Off, Off}, {"neon", NEON, NEON}} {
		if got, err := chooseLevel(c.limit, c.supported); got != c.want || err != nil {
			t.Errorf("limit %q on %v gives %v, %v; want %v", c.limit, c.supported, got, err, c.want)
		}
	}
	if _, err := chooseLevel("sse", AVX2); err == nil {
		t.Error("an unknown level was accepted")
	}
}
