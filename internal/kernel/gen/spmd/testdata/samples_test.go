package kernel

// TestGeneratedKernelsRun in the folder above generates the kernels that are tested here.

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// atEachLevel runs a test on the Go twin, and on each kind of assembly that the processor has.
func atEachLevel(t *testing.T, test func(t *testing.T)) {
	for level = Off; level <= supportedLevel(); level++ {
		t.Run(level.String(), test)
	}
}

// Inputs are small whole numbers, so float32 is exact and the results must be equal.
func TestAgainstPlainLoops(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		small := func() float32 { return float32(random.IntN(9) - 4) }
		smallComplex := func() complex64 { return complex(small(), small()) }
		for n := range 3*widest + 10 {
			checkPolynomial(t, draw(n, smallComplex), draw(n%5, smallComplex), n%2)
			checkFibonacci(t, draw(n, random.Uint32), n%7)
			checkPlanes(t, draw(22*n, small), n)
			checkQuads(t, draw(4*n, small))
			// Lookup has one way for 8 items, and another for more.
			size := []int{8, 100}[n%2]
			checkClassify(t, draw(n, func() uint8 { return uint8(random.IntN(size)) }), draw(size, small))
		}
	})
}

func draw[T any](n int, next func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = next()
	}
	return values
}

func expect[T comparable](t *testing.T, kernel string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s gives %v, want %v", kernel, got, want)
	}
}

func checkPolynomial(t *testing.T, x, coefficients []complex64, conjugate int) {
	got, want := make([]complex64, len(x)), make([]complex64, len(x))
	for i := range x {
		for _, coefficient := range slices.Backward(coefficients) {
			want[i] = want[i]*x[i] + coefficient
		}
		if conjugate == 1 {
			want[i] = complex(real(want[i]), -imag(want[i]))
		}
	}
	Polynomial(got, x, coefficients, conjugate)
	expect(t, "Polynomial", got, want)
}

func checkFibonacci(t *testing.T, words []uint32, steps int) {
	var want []uint32
	for _, previous := range words {
		current := uint32(1)
		for range steps {
			previous, current = current, current+previous
		}
		want = append(want, bits.RotateLeft32(current, 5))
	}
	Fibonacci(words, steps)
	expect(t, "Fibonacci", words, want)
}

func checkPlanes(t *testing.T, x []float32, n int) {
	const planes = 22
	sums, reversed := make([]float32, n), make([]float32, len(x))
	for at := range x {
		plane, i := at/n, at%n
		reversed[at] = x[(planes-1-plane)*n+i]
		sums[i] += x[at] * reversed[at]
	}
	got := make([]float32, n)
	Many(&Workspace{}, got, x)
	expect(t, "Many", got, sums)
	ReversePlanes(&Workspace{}, x, planes)
	expect(t, "ReversePlanes", x, reversed)
}

func checkQuads(t *testing.T, x []float32) {
	want := make([]float32, len(x))
	for i := range want {
		want[i] = x[i/4*4+(i+1)%4]
	}
	RotateQuads(x)
	expect(t, "RotateQuads", x, want)
}

func TestCornersAgreeInEveryBit(t *testing.T) {
	const quietNaN, signallingNaN, minusZero, infinity = 0x7fc00000, 0x7f800001, 0x80000000, 0x7f800000
	corners := []float32{floatOf(quietNaN), floatOf(signallingNaN), floatOf(minusZero), floatOf(infinity), 0, -2.5, 3e9, -3e9}
	var a, b []float32
	for _, corner := range corners {
		a = append(a, corners...)
		b = append(b, slices.Repeat([]float32{corner}, len(corners))...)
	}
	want := make([]uint32, 5*len(a))
	cornersGo(want, a, b, len(a), 0, len(a))
	atEachLevel(t, func(t *testing.T) {
		got := make([]uint32, len(want))
		Corners(got, a, b)
		expect(t, "Corners", got, want)
	})
}

func checkClassify(t *testing.T, labels []uint8, table []float32) {
	want := slices.Repeat([]uint8{200}, len(labels))
	for i, label := range labels {
		if table[label] < 1 {
			want[i] = label + 1
		}
	}
	Classify(labels, table, 1)
	expect(t, "Classify", labels, want)
}

func TestShortSlicePanics(t *testing.T) {
	defer func() {
		if got := recover(); got != "kernel: got a slice of 31 items, need 32" {
			t.Errorf("got the panic %v", got)
		}
	}()
	Exp2(make([]float32, 32), make([]float32, 31, 32))
}

const gridPoints = 100_001

func grid(low, high float64) []float32 {
	x := make([]float32, gridPoints)
	for i := range x {
		x[i] = float32(low + (high-low)*float64(i)/(gridPoints-1))
	}
	return x
}

func expectWithin(t *testing.T, name string, limit float64, errorAt func(i int) float64) {
	t.Helper()
	worst := 0.0
	for i := range gridPoints {
		worst = max(worst, errorAt(i))
	}
	if !(worst <= limit) {
		t.Errorf("%s is off by %.3g, want at most %g", name, worst, limit)
	}
}

// The limits are those in the functions' comments.
func TestMathsAgainstFloat64(t *testing.T) {
	maxStar := func(x float64) float64 { return math.Log2(math.Exp2(x) + 2) }
	atEachLevel(t, func(t *testing.T) {
		got := make([]float32, gridPoints)
		for _, test := range []struct {
			name     string
			kernel   func(dst, x []float32)
			exact    func(float64) float64
			x        []float32
			relative float64
		}{
			{"Exp2", Exp2, math.Exp2, grid(-126, 127), 4e-7},
			{"AddPowerOf2", PowerOf2, math.Exp2, grid(-100, 0), 7e-6},
			{"Log2 near 1", Log2, math.Log2, grid(0.4, 2.5), 4e-7},
			{"Log2 of small numbers", Log2, math.Log2, grid(0x1p-126, 0x1p-115), 4e-7},
			{"Log2 of large numbers", Log2, math.Log2, grid(1e30, 3e38), 4e-7},
			{"AddExp2", MaxStar, maxStar, grid(-200, 200), 4e-7},
			{"Nearest", Nearest, math.RoundToEven, grid(-1<<22+1, 1<<22-1), 0},
		} {
			test.kernel(got, test.x)
			expectWithin(t, test.name, test.relative, func(i int) float64 {
				want := test.exact(float64(test.x[i]))
				return math.Abs(float64(got[i])-want) / max(math.Abs(want), math.SmallestNonzeroFloat64)
			})
		}

		x, points := grid(-0.5, 0.5), make([]complex64, gridPoints)
		HalfCircle(points, x)
		expectWithin(t, "HalfCircle", 2e-7, func(i int) float64 {
			return cmplx.Abs(complex128(points[i]) - cmplx.Rect(1, math.Pi*float64(x[i])))
		})

		for i, turns := range x {
			points[i] = complex64(cmplx.Rect(math.Pow10(i%41-20), 2*math.Pi*float64(turns)))
		}
		Turns(got, points)
		expectWithin(t, "Turns", 1e-7, func(i int) float64 {
			return math.Abs(float64(got[i]) - cmplx.Phase(complex128(points[i]))/(2*math.Pi))
		})
	})
}

func TestPowersOutOfRange(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		x := slices.Repeat([]float32{0, -500, float32(math.Inf(-1)), float32(math.NaN())}, 4)
		got := make([]float32, len(x))
		Exp2(got, x)
		expect(t, "Exp2", got, slices.Repeat([]float32{1, 0x1p-126, 0x1p-126, 0x1p-126}, 4))
		PowerOf2(got, x)
		expect(t, "AddPowerOf2", got, slices.Repeat([]float32{1, 0x1p-100, 0x1p-100, 0x1p-100}, 4))
	})
}
