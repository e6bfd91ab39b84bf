package bansal

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/internal/testkit/transition"
)

func named(t *testing.T, name string) *constellation.Constellation {
	t.Helper()
	c, err := constellation.Named(name, constellation.Gray)
	if name == "irregular" {
		c, err = constellation.New([]complex128{0, 1, 2 + 0.5i, -1 + 1i, 3i, -2 - 0.3i, 0.4 - 1i, 2 - 2i})
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func gaussian(random *rand.Rand) complex128 {
	return complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2
}

func TestCurvesAgainstClosedForms(t *testing.T) {
	for _, name := range []string{"bpsk", "qpsk", "8psk", "32psk", "16qam", "64qam"} {
		c, closedForm := named(t, name), transition.LogPSK
		if strings.HasSuffix(name, "qam") {
			closedForm = transition.LogQAM
		}
		size, curves := len(c.Exact), transitions(c.Exact)
		for db := -30.3; db < 60; db += 7 {
			snr := math.Pow(10, db/10)
			check := func(what string, got, want float64) {
				if !(math.Abs(got-want) <= 2e-4+2e-7*math.Abs(want)) {
					t.Fatalf("%s at %.1f dB: ln of %s is %v, want %v", name, db, what, got, want)
				}
			}
			var wrong []float64
			for pair, class := range curves.Classes {
				if strings.HasSuffix(name, "psk") && pair >= 2*size {
					break
				}
				want := closedForm(c.Exact[pair/size], c.Exact[pair%size], size, snr)
				check("a transition", curves.LogAt(int(class), snr), want)
				if pair/size != pair%size {
					wrong = append(wrong, want)
				}
			}
			check("ε/(M-1)", uniformErrors(c.Exact).LogAt(0, snr), floats.LogSumExp(wrong)-math.Log(float64(len(wrong))))
		}
	}
}

func TestTransitionsOfIrregularPointsAgainstCounting(t *testing.T) {
	const draws, snr = 100_000, 3.0
	c, random := named(t, "irregular"), rand.New(rand.NewPCG(3, 3))
	curves := transitions(c.Exact)
	for sent, point := range c.Exact {
		counts := make([]float64, len(c.Exact))
		for range draws {
			y, nearest := point+gaussian(random)/complex(math.Sqrt(snr), 0), 0
			for label, other := range c.Exact {
				if miss, least := y-other, y-c.Exact[nearest]; dot(miss, miss) < dot(least, least) {
					nearest = label
				}
			}
			counts[nearest]++
		}
		for decided, count := range counts {
			if want := draws * math.Exp(curves.LogAt(int(curves.Classes[sent*len(counts)+decided]), snr)); math.Abs(count-want) > 4*math.Sqrt(want)+1 {
				t.Errorf("%d became %d %v times, want %.0f", sent, decided, count, want)
			}
		}
	}
}
