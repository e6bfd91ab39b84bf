package filter

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomFilter(random *rand.Rand, length, items int) (taps []float64, x []complex64) {
	for range length {
		taps = append(taps, float64(float32(random.NormFloat64())))
	}
	for range items {
		x = append(x, complex(float32(random.NormFloat64()), float32(random.NormFloat64())))
	}
	return taps, x
}

// The error is relative to the output's RMS value. A float32 sum of so many terms does worse.
func TestFFTFormEqualsTheDefinitionHoweverItIsCut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ taps, up, down, lanes int }{
		{64, 1, 1, 1}, {129, 1, 1, 1}, {1000, 1, 1, 1}, {4096, 1, 1, 1}, {300, 1, 1, 3},
		{700, 1, 3, 1}, {1001, 4, 1, 1}, {2000, 3, 2, 2}, {3001, 4, 6, 1},
	} {
		const inputs = 20000
		taps, x := randomFilter(random, c.taps, inputs*c.lanes)
		filter := NewPolyphase(taps, c.up, c.down)
		var y []complex64
		for rest := x; len(rest) > 0; {
			length := min(len(rest)/c.lanes, 500+random.IntN(1<<random.IntN(15)))
			out := make([]complex64, filter.Length(length)*c.lanes)
			filter.Filter(out, rest[:length*c.lanes], c.lanes, 1)
			y, rest = append(y, out...), rest[length*c.lanes:]
		}
		if len(filter.fft.transforms) == 0 {
			t.Errorf("%+v took only the direct form", c)
		}
		rms := math.Sqrt(2 * float64(c.taps/c.up))
		for i := 0; i < len(y); i += 1 + random.IntN(c.taps/16) {
			var want complex128
			newest := i / c.lanes * c.down
			for k := newest % c.up; k <= min(newest, c.taps-1); k += c.up {
				want += complex(taps[k], 0) * complex128(x[(newest-k)/c.up*c.lanes+i%c.lanes])
			}
			if !(cmplx.Abs(complex128(y[i])-want) < 2e-6*rms) {
				t.Fatalf("%+v: output %d is %v, want %v", c, i, y[i], want)
			}
		}
	}
}

func TestTransformsOfEverySizeDelayAnImpulse(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for size := minTransform; size <= 1<<15; size = smallestTransform(size + 1) {
		_, x := randomFilter(random, 0, size)
		transform, y := newTransform(size), make([]complex64, size)
		in, out := quartersOf(x), quartersOf(y)
		transform.convolve(&out, &in, transform.response([]float32{0, 0, 0, 1}))
		for i, want := range x {
			if got := y[(i+3)%size]; !(cmplx.Abs(complex128(got-want)) < 2e-6) {
				t.Fatalf("size %d: sample %d comes out as %v, want %v", size, i, got, want)
			}
		}
	}
}

func TestBadSampleSpoilsOnlyTheOutputsThatHoldIt(t *testing.T) {
	const length, bad = 200, 3000
	for _, value := range []float64{math.NaN(), math.Inf(1)} {
		taps, x := randomFilter(rand.New(rand.NewPCG(5, 6)), length, 8192)
		x[bad] = complex(float32(value), 0)
		y := make([]complex64, len(x))
		NewPolyphase(taps, 1, 1).Filter(y, x, 1, 1)
		for i, got := range y {
			if holdsIt := bad <= i && i < bad+length; isFinite(float64(real(got))) == holdsIt {
				t.Fatalf("with %v at sample %d, output %d is %v", value, bad, i, got)
			}
		}
	}
}

// BenchmarkForms gives the times that the costs in overlapsave.go stand for.
func BenchmarkForms(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	measure := func(name string, items int, work func()) {
		b.Run(name, func(b *testing.B) {
			work()
			for b.Loop() {
				work()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*items), "ns/item")
		})
	}
	for size := minTransform; size <= 1<<15; size = smallestTransform(size + 1) {
		_, x := randomFilter(random, 0, size)
		transform, y := newTransform(size), make([]complex64, size)
		response := transform.response([]float32{1})
		in, out := quartersOf(x), quartersOf(y)
		measure(fmt.Sprint("transform=", size), size, func() { transform.convolve(&out, &in, response) })
	}
	for _, length := range []int{16, 23, 32, 64, 256, 512, 1024, 2048, 4096} {
		taps, x := randomFilter(random, length, 8192)
		filter, y := NewPolyphase(taps, 1, 1), make([]complex64, len(x))
		measure(fmt.Sprint("taps=", length), len(x), func() { filter.Filter(y, x, 1, 1) })
	}
}

func TestOutputMayReplaceTheInput(t *testing.T) {
	for _, length := range []int{5, 300} {
		taps, x := randomFilter(rand.New(rand.NewPCG(7, 8)), length, 6000)
		apart, inPlace := NewPolyphase(taps, 1, 1), NewPolyphase(taps, 1, 1)
		for frame := range slices.Chunk(x, 3000) {
			want := make([]complex64, len(frame))
			apart.Filter(want, frame, 1, 1)
			inPlace.Filter(frame, frame, 1, 1)
			if !slices.Equal(frame, want) {
				t.Errorf("%d taps give another output in place", length)
			}
		}
	}
}
