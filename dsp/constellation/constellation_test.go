package constellation

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var names = []string{"bpsk", "qpsk", "8psk", "16psk", "32psk", "64psk", "16qam", "64qam", "256qam"}

func named(t *testing.T, name string, labels Labels) *Constellation {
	t.Helper()
	c, err := Named(name, labels)
	if name == "irregular" {
		c, err = New([]complex128{0, 1, 2 + 0.5i, -1 + 1i, 3i, -2 - 0.3i, 0.4 - 1i, 2 - 2i})
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func gaussian(random *rand.Rand) complex128 {
	return complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2
}

// leastDistance is that between points whose labels agree in the bits of mask.
func leastDistance(points []complex128, mask int) float64 {
	least := math.Inf(1)
	for i := range points {
		for j := range i {
			if (i^j)&mask == 0 {
				least = min(least, cmplx.Abs(points[i]-points[j]))
			}
		}
	}
	return least
}

func TestGrayNeighboursDifferInOneBit(t *testing.T) {
	for _, name := range names {
		points := named(t, name, Gray).Exact
		least, energy := leastDistance(points, 0), 0.0
		for i, point := range points {
			energy += real(point*cmplx.Conj(point)) / float64(len(points))
			for j := range i {
				if cmplx.Abs(point-points[j]) < least*1.001 && bits.OnesCount(uint(i^j)) != 1 {
					t.Errorf("%s: labels %b and %b are neighbours", name, i, j)
				}
			}
		}
		if math.Abs(energy-1) > 1e-12 {
			t.Errorf("%s has mean energy %v", name, energy)
		}
	}
}

func TestEachPartitionWidensTheDistance(t *testing.T) {
	for _, name := range names {
		c := named(t, name, SetPartition)
		for level := 1; level < c.Bits; level++ {
			if leastDistance(c.Exact, 1<<level-1) < 1.414*leastDistance(c.Exact, 1<<(level-1)-1) {
				t.Errorf("%s: fixing %d bits gains less than 3 dB", name, level)
			}
		}
	}
}

func TestPublishedLabels(t *testing.T) {
	for _, c := range []struct {
		name   string
		labels Labels
		label  int
		want   complex128
	}{
		{"bpsk", Gray, 0, 1},
		{"8psk", Gray, 0b110, -1},
		{"8psk", SetPartition, 0b110, -1i},
		{"16qam", Gray, 0b00_11, complex(-3, 1) / complex(math.Sqrt(10), 0)},
		{"16qam", Gray, 0b10_01, complex(3, -1) / complex(math.Sqrt(10), 0)},
	} {
		if got := named(t, c.name, c.labels).Exact[c.label]; cmplx.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s %s label %b is %v, want %v", c.name, c.labels, c.label, got, c.want)
		}
	}
}

func TestNewRefuses(t *testing.T) {
	for want, points := range map[string][]complex128{"got 3": {1, 2, 3}, "got 1": {1}, "2 and 4 coincide": {1, 2, 3, 2}, "1 and 2 coincide": {0, 0}, "finite": {1, cmplx.NaN()}} {
		if _, err := New(points); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", points, err, want)
		}
	}
}

func TestMapAndSliceAgainstBruteForce(t *testing.T) {
	const n = 3003
	random := rand.New(rand.NewPCG(1, 1))
	for _, name := range append(names, "irregular") {
		for _, rule := range []Labels{Gray, SetPartition} {
			c := named(t, name, rule)
			y, gain, labels, mapped := make([]complex64, n), make([]complex64, n), make([]uint8, n), make([]complex64, n)
			for i := range y {
				h := gaussian(random) * complex(math.Pow(10, 8*random.Float64()-4), 0)
				y[i], gain[i] = complex64(h*gaussian(random)), complex64(h)
			}
			c.Slice(labels, y, gain)
			c.Map(mapped, labels)
			for i, label := range labels {
				z := complex128(y[i]) / complex128(gain[i])
				for _, point := range c.Exact {
					if cmplx.Abs(z-point) < cmplx.Abs(z-c.Exact[label])-1e-6 || mapped[i] != c.Points[label] {
						t.Fatalf("%s %s: %v became %v, but %v is nearer", name, rule, z, mapped[i], point)
					}
				}
			}
		}
	}
}

func TestDemapAgainstBruteForce(t *testing.T) {
	const n = 41
	random := rand.New(rand.NewPCG(2, 2))
	for _, name := range []string{"bpsk", "8psk", "16qam", "256qam"} {
		c := named(t, name, Gray)
		for _, spread := range []float64{1, 10, 1e4} {
			metrics, priors, llrs := make([]float32, len(c.Exact)*n), make([]float32, c.Bits*n), make([]float32, c.Bits*n)
			for i := range metrics {
				metrics[i] = float32(-spread * random.ExpFloat64())
			}
			for i := range priors {
				priors[i] = float32(4 * random.NormFloat64())
			}
			for _, exact := range []bool{true, false} {
				demapper := Demapper{Constellation: c, MaxLog: !exact}
				demapper.DemapLikelihoods(llrs, metrics, priors)
				for at, got := range llrs {
					bit, i := at/n, at%n
					var sides [2][]float64
					for label := range c.Exact {
						score, value := float64(metrics[label*n+i]), func(b int) int { return label >> (c.Bits - 1 - b) & 1 }
						for other := range c.Bits {
							if other != bit {
								score -= float64(value(other)) * float64(priors[other*n+i])
							}
						}
						sides[value(bit)] = append(sides[value(bit)], score)
					}
					want, tolerance := floats.Max(sides[0])-floats.Max(sides[1]), 2e-5*spread
					if exact {
						want = floats.LogSumExp(sides[0]) - floats.LogSumExp(sides[1])
						if math.Abs(want+float64(priors[at])) > 60 {
							tolerance += math.Log(float64(len(sides[0])))
						}
					}
					if !(math.Abs(float64(got)-want) <= tolerance) {
						t.Fatalf("%s, exact %v: got %v, want %v", name, exact, got, want)
					}
				}
			}
		}
	}
}
