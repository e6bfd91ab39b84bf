package filter

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPolyphaseEqualsTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		up, down, lanes := 1+random.IntN(7), 1+random.IntN(7), 1+random.IntN(3)
		taps, x := make([]float64, 1+random.IntN(40)), make([]complex64, 300*lanes)
		for i := range taps {
			taps[i] = random.NormFloat64()
		}
		for i := range x {
			x[i] = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
		}
		var y []complex64
		for filter, rest := NewPolyphase(taps, up, down), x; len(rest) > 0; {
			length := min(len(rest)/lanes, 1+random.IntN(130))
			out := make([]complex64, filter.Length(length)*lanes)
			filter.Filter(out, rest[:length*lanes], lanes, 1)
			y, rest = append(y, out...), rest[length*lanes:]
		}
		if want := (300*up + down - 1) / down * lanes; len(y) != want {
			t.Fatalf("%d/%d: %d outputs, want %d", up, down, len(y), want)
		}
		for i, got := range y {
			var want complex128
			for k, tap := range taps {
				if at := i/lanes*down - k; at >= 0 && at%up == 0 {
					want += complex(tap, 0) * complex128(x[at/up*lanes+i%lanes])
				}
			}
			if cmplx.Abs(complex128(got)-want) > 2e-5 {
				t.Fatalf("%d/%d with %d taps: output %d is %v, want %v", up, down, len(taps), i, got, want)
			}
		}
	}
}

func amplitude(taps []float64, frequency float64) float64 {
	var sum complex128
	for k, tap := range taps {
		sum += cmplx.Rect(tap, 2*math.Pi*frequency*float64(k))
	}
	return cmplx.Abs(sum)
}

func TestLowPassMeetsItsAttenuation(t *testing.T) {
	for _, db := range []float64{21, 40, 60, 90, 120} {
		for _, band := range [][2]float64{{0.1, 0.02}, {0.3, 0.1}, {0.02, 0.01}} {
			cutoff, half := band[0], band[1]/2
			taps, limit := LowPass(cutoff, 2*half, db), math.Pow(10, -db/20)
			for f := 0.0; f <= 0.5; f += 0.0005 {
				if a := amplitude(taps, f); f >= cutoff+half && a > limit || f <= cutoff-half && math.Abs(a-1) > 2*limit {
					t.Errorf("%g dB, cutoff %g: the amplitude at %g is %g", db, cutoff, f, a)
					break
				}
			}
		}
	}
}

func TestRootRaisedCosineTwiceIsFreeOfInterference(t *testing.T) {
	// At 0.25 the usual formula is 0/0 on two of the taps.
	for _, rolloff := range []float64{0.25, 0.35, 1} {
		taps := RootRaisedCosine(4, 32, rolloff)
		for lag := 0; lag < len(taps); lag += 4 {
			if got, want := floats.Dot(taps[lag:], taps[:len(taps)-lag]), float64(1-min(lag, 1)); !(math.Abs(got-want) < 2e-3) {
				t.Errorf("rolloff %g: %g at a lag of %d", rolloff, got, lag)
			}
		}
		if edge := amplitude(taps, 0.125) / amplitude(taps, 0); math.Abs(edge-math.Sqrt(0.5)) > 5e-3 {
			t.Errorf("rolloff %g: the amplitude at half the symbol rate is %g", rolloff, edge)
		}
	}
}

func TestOscillatorNeitherDriftsNorFades(t *testing.T) {
	const frequency, length, frames = -0.1234567, 5000, 1000
	var o Oscillator
	o.Tune(frequency)
	x, y := make([]complex64, length), make([]complex64, length)
	x[length-1] = 1
	for range frames {
		o.Shift(y, x, 1, 1)
	}
	if want := cmplx.Rect(1, 2*math.Pi*frequency*(length*frames-1)); cmplx.Abs(complex128(y[length-1])-want) > 1e-6 {
		t.Errorf("got %v, want %v", y[length-1], want)
	}
}
