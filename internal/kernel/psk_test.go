package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

const usualWeight = 0x1p50

// grayOrder is the argument order for m points with Gray labels.
func grayOrder(m int) []int32 {
	order := make([]int32, 2*m)
	for place := range m {
		order[place], order[m+(place^place>>1)] = int32(place^place>>1), int32(place)
	}
	return order
}

type pskSum func(work *Workspace, out, in, priors []float32, y1, y2 []complex64, terms []float32, relay int, order []int32)

func TestPSKLevelsAgree(t *testing.T) {
	weights := func(a *arguments, n int) []float32 {
		return guarded(a, n, func() float32 { return usualWeight * a.random.Float32() })
	}
	sum := func(kernel pskSum, bits int) func(*arguments, int) {
		return func(a *arguments, n int) {
			period, second := []int{n, 16, 32}[n%3], n/3%2
			terms := a.floats(PSKTermPlanes * period)
			PSKTerms(terms, a.floats(period), a.complexes(period), a.complexes(period), a.complexes(second*period), 0.6+0.8i)
			kernel(&a.work, a.floats(n<<bits), weights(a, n/2%2*n<<bits), a.positives(n/4%2*bits*n), a.complexes(n), a.complexes(second*n),
				terms, n/8%2, grayOrder(1<<bits))
		}
	}
	demap := func(kernel func(*Workspace, []float32, []float32, []float32, []float32, []float32), bits int) func(*arguments, int) {
		return func(a *arguments, n int) {
			kernel(&a.work, a.floats(bits*n), a.floats(n), weights(a, n<<bits), weights(a, n%2*n<<bits), a.positives(n/2%2*bits*n))
		}
	}
	for name, call := range map[string]func(a *arguments, n int){
		"PSKSum4": sum(PSKSum4, 2), "PSKSum8": sum(PSKSum8, 3),
		"DemapOdds4": demap(DemapOdds4, 2), "DemapOdds8": demap(DemapOdds8, 3),
		"PSKTerms": func(a *arguments, n int) {
			PSKTerms(a.floats(PSKTermPlanes*n), a.floats(n), spoiled(a.complexes(n)), a.complexes(n), a.complexes(n%2*n), 1)
		},
		"RaiseToLargest": func(a *arguments, n int) { RaiseToLargest(a.floats(n), a.floats(3*n)) },
		"HalfRateBCJR on odds": func(a *arguments, n int) {
			HalfRateBCJR(&a.work, a.floats(10*n), a.floats(4*n), a.floats(n), a.positives(10*n), []int32{16, 8, 0, 0, 48, 24, 32, 16}, n/2%2, n%2, 1)
		},
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}

func TestPSKSumIsTheSumOfLikelihoods(t *testing.T) {
	const n, m = 4000, 8
	random, order, first := rand.New(rand.NewPCG(4, 4)), grayOrder(m), cmplx.Rect(1, 0.3)
	gaussian := func(power float64) complex128 {
		return complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(power/2), 0)
	}
	point := func(label int) complex128 { return first * cmplx.Rect(1, 2*math.Pi*float64(order[m+label])/m) }
	for _, c := range []struct {
		source, relay, tolerance float64
		mostRefused              int
	}{
		{1, 1, 3e-5, 0}, {15, 40, 1e-4, 0}, {100, 400, 1e-3, 0}, {1e4, 1e4, 1e-2, n}, {1, 1e5, 1e-2, n / 10}, {1e5, 1, 1e-2, n / 10}, {1e9, 1e9, 0, 2 * n},
	} {
		slot, terms, out, worst, refused := make([]complex64, 3*n), make([]float32, PSKTermPlanes*n), make([]float32, m*n), 0.0, 0
		for i := range n {
			h, g := gaussian(c.source), gaussian(c.relay)
			slot[i], slot[n+i], slot[2*n+i] = complex64(h*point(random.IntN(m))+g*point(random.IntN(m))+gaussian(1)), complex64(h), complex64(g)
		}
		errorBound := make([]float32, n)
		PSKTerms(terms, errorBound, slot[n:2*n], slot[2*n:], nil, complex64(first))
		for relay := range 2 {
			PSKSum8(&Workspace{}, out, nil, nil, slot[:n], nil, terms, relay, order)
			for i := range n {
				// The common factor is free, so errors are taken against that of the likeliest label.
				var want [m]float64
				best, y, gains := 0, complex128(slot[i]), [2]complex128{complex128(slot[n+i]), complex128(slot[2*n+i])}
				for kept := range m {
					for other := range m {
						want[kept] += math.Exp(-math.Pow(cmplx.Abs(y-gains[relay]*point(kept)-gains[1-relay]*point(other)), 2))
					}
					if want[kept] > want[best] {
						best = kept
					}
				}
				if errorBound[i] > 0 {
					refused++
					continue
				}
				for label := range m {
					const floor = 0x1p-120
					got := float64(out[label*n+i]) / float64(out[best*n+i])
					worst = max(worst, math.Abs(math.Log((got+floor)/(want[label]/want[best]+floor))))
				}
			}
		}
		if !(worst <= c.tolerance) || refused > c.mostRefused {
			t.Errorf("at powers %v and %v, ln of a ratio is off by %.2g, and %d sums were refused", c.source, c.relay, worst, refused)
		}
	}
}
