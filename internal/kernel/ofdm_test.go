package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOFDMLevelsAgree(t *testing.T) {
	for name, call := range map[string]func(a *arguments, n int){
		"Butterflies": func(a *arguments, n int) {
			Butterflies(&a.work, a.complexes(4*n), a.complexes(4*n), []int32{0, 4, 2, 6}, n%3, []int32{0, 2, 4, 6, 0, 4, 2, 6}, a.complexes(6))
		},
		"Spin":            func(a *arguments, n int) { Spin(a.complexes(n), a.complexes(n), a.floats(n), 2-3i, 7.3) },
		"FoldProductConj": func(a *arguments, n int) { FoldProductConj(a.complexes(n), a.complexes(3*n), a.complexes(3*n), 3) },
		"FoldPower":       func(a *arguments, n int) { FoldPower(a.floats(n), a.complexes(3*n), 3) },
		"SumPlanes":       func(a *arguments, n int) { SumPlanes(a.complexes(n), a.complexes(3*n), a.complexes(3)) },
		"Screen":          func(a *arguments, n int) { Screen(a.complexes(n), spoiled(a.complexes(n)), 1-2i, 3) },
		"Saturate":        func(a *arguments, n int) { Saturate(a.complexes(n), spoiled(a.complexes(n))) },
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}

func TestSpinAndSumsOfPlanes(t *testing.T) {
	const n, factor, turns = 37, 2 - 3i, 1.5
	args := &arguments{random: rand.New(rand.NewPCG(3, 3))}
	a, b, position := args.complexes(2*n), args.complexes(2*n), args.floats(n)
	spun, folded, summed := make([]complex64, n), make([]complex64, n), make([]complex64, n)
	Spin(spun, a, position, factor, turns)
	FoldProductConj(folded, a, b, 2)
	SumPlanes(summed, a, b[:2])
	for i := range n {
		first, second := complex128(a[i]), complex128(a[n+i])
		for name, pair := range map[string][2]complex128{
			"Spin":            {complex128(spun[i]), factor * first * cmplx.Rect(1, 2*math.Pi*float64(turns*position[i]))},
			"FoldProductConj": {complex128(folded[i]), first*cmplx.Conj(complex128(b[i])) + second*cmplx.Conj(complex128(b[n+i]))},
			"SumPlanes":       {complex128(summed[i]), first*complex128(b[0]) + second*complex128(b[1])},
		} {
			if cmplx.Abs(pair[0]-pair[1]) > 1e-5 {
				t.Errorf("%s: item %d is %v, want %v", name, i, pair[0], pair[1])
			}
		}
	}
}

func TestScreenAndSaturate(t *testing.T) {
	x, got := []complex64{notANumber, 3e38, 3 - 0.5i, 0.25 - 2i}, make([]complex64, 4)
	Screen(got, x, 1, 10)
	if !slices.Equal(got, []complex64{0, 0, 2 - 0.5i, -0.75 - 2i}) {
		t.Errorf("Screen gives %v", got)
	}
	Saturate(got[1:], x[1:])
	if !slices.Equal(got[1:], []complex64{1, 1 - 0.5i, 0.25 - 1i}) {
		t.Errorf("Saturate gives %v", got[1:])
	}
}

func TestDotAddsTheFoldedProductsInPairs(t *testing.T) {
	checkLevels(t, func(a *arguments, planes int) {
		x, y, sum := a.complexes(16*planes), a.complexes(16*planes), make([]float32, 16)
		if !Dot(sum, x, y, planes) {
			return
		}
		want := make([]complex64, 16)
		FoldProductConj(want, x, y, planes)
		for ; len(want) > 1; want = want[:len(want)/2] {
			for i := range len(want) / 2 {
				want[i] = want[2*i] + want[2*i+1]
			}
		}
		if got := complex(sum[0], sum[1]); got != want[0] {
			t.Errorf("%s: the sum over %d planes is %v, want %v", level, planes, got, want[0])
		}
	})
}
