package stats

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

func (r *Ratio) record(units int64, errors ...int64) { r.Record(units, errors) }

// link is BPSK whose packets each see one draw of a channel with so many Rayleigh branches, or AWGN.
type link struct {
	branches int
	bits     int64
	snr      float64
}

var links = []link{{0, 256, 4}, {1, 2, 3}, {1, 256, 20}, {1, 4096, 30}, {2, 256, 5}, {4, 256, 2}}

// population is a large sample of trials. Drawing from it is quick, and its rates are known exactly.
type population struct {
	bits         int64
	errors       []int64
	rate, spoilt float64
	random       *rand.Rand
}

func (l link) population() *population {
	p := &population{bits: l.bits, errors: make([]int64, 50_000), random: rand.New(rand.NewPCG(1, 2))}
	for i := range p.errors {
		power := float64(max(0, 1-l.branches))
		for range l.branches {
			power += p.random.ExpFloat64()
		}
		if wrong := math.Erfc(math.Sqrt(power*l.snr)) / 2; wrong > 1e-12 {
			p.errors[i] = int64(distuv.Binomial{N: float64(l.bits), P: wrong, Src: p.random}.Rand())
		}
	}
	var all Ratio
	all.record(l.bits, p.errors...)
	p.rate, p.spoilt = all.Rate(), float64(all.Spread.ErroredTrials)/float64(all.Trials)
	return p
}

func (p *population) draw(r *Ratio, trials int) {
	for range trials {
		r.record(p.bits, p.errors[p.random.IntN(len(p.errors))])
	}
}

// With this many runs, a coverage of 95% is measured to ±0.7%.
const runs = 1000

func (p *population) coverage(run func(*Ratio)) float64 {
	covered := 0
	for range runs {
		var r Ratio
		run(&r)
		if low, high := r.Interval(); low <= p.rate && p.rate <= high {
			covered++
		}
	}
	return float64(covered) / runs
}

func TestCoverage(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	for _, l := range links {
		t.Run(fmt.Sprintf("%+v", l), func(t *testing.T) {
			p := l.population()
			for _, precision := range []float64{0.5, 0.15} {
				got := p.coverage(func(r *Ratio) {
					for !GoalFor(precision).Met(*r) {
						p.draw(r, max(64, int(r.Trials/10)))
					}
				})
				t.Logf("stopped at precision %g: %.1f%%", precision, 100*got)
				if got < 0.92 || got > 0.98 {
					t.Errorf("stopping at precision %g covers %.1f%%, want 92 to 98%%", precision, 100*got)
				}
			}
			for _, errored := range []float64{1, 3, 10, 30} {
				got := p.coverage(func(r *Ratio) { p.draw(r, int(math.Ceil(errored/p.spoilt))) })
				t.Logf("about %g errored trials: %.1f%%", errored, 100*got)
				if got < 0.91 {
					t.Errorf("about %g errored trials cover %.1f%%, want at least 91%%", errored, 100*got)
				}
			}
		})
	}
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func clopperPearson(errors, units float64) (low, high float64) {
	return mathext.InvRegIncBeta(errors, units-errors+1, tail), mathext.InvRegIncBeta(errors+1, units-errors, 1-tail)
}

func TestIndependentBitsGiveTheBinomialInterval(t *testing.T) {
	for _, snr := range []float64{1, 5} {
		var r Ratio
		link{0, 256, snr}.population().draw(&r, 3000)
		low, high := r.Interval()
		wantLow, wantHigh := clopperPearson(float64(r.Errors), float64(r.Units))
		if ratio := (high - low) / (wantHigh - wantLow); ratio < 1 || ratio > 1.05 {
			t.Errorf("at SNR %g the interval is %.3f times as wide as the binomial one", snr, ratio)
		}
	}
}

func TestAllOrNothingTrialsGiveTheBinomialIntervalOfTrials(t *testing.T) {
	var r Ratio
	r.record(1000, make([]int64, 93)...)
	r.record(1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000)
	low, high := r.Interval()
	if wantLow, wantHigh := clopperPearson(7, 100); !near(low, wantLow, 1e-9) || !near(high, wantHigh, 1e-9) {
		t.Errorf("got %g to %g, want %g to %g", low, high, wantLow, wantHigh)
	}
}

func TestTheBoundWithoutErrorsGoesByTrialsAlone(t *testing.T) {
	for _, trials := range []int{1, 1000, 2_000_000} {
		for _, bits := range []int64{1, 4096} {
			var r Ratio
			r.record(bits, make([]int64, trials)...)
			want := 1 - math.Pow(tail, 1/float64(trials))
			if low, high := r.Interval(); low != 0 || !near(high, want, 1e-6) {
				t.Errorf("%d trials of %d bits: got %g to %g, want 0 to %g", trials, bits, low, high, want)
			}
		}
	}
}

func TestIntervalsHoldTheirRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	anySize := func() int64 { return random.Int64N(1 << random.IntN(37)) }
	for range 5000 {
		var r Ratio
		for range random.IntN(6) {
			units := 1 + anySize()
			few := min(anySize(), units)
			r.record(units, []int64{0, few, units - few, units}[random.IntN(4)])
		}
		for range random.IntN(21) {
			r = Ratio{2 * r.Trials, 2 * r.Units, 2 * r.Errors, r.Spread.Plus(r.Spread)}
		}
		low, high := r.Interval()
		if ordered := 0 <= low && low <= r.Rate() && r.Rate() <= high && high <= 1; !ordered || !r.Possible() {
			t.Fatalf("%+v: rate %g, interval %g to %g, possible %v", r, r.Rate(), low, high, r.Possible())
		}
	}
}

func TestLimitingFormsMeetTheExactQuantiles(t *testing.T) {
	for _, shapes := range [][2]float64{{nearlyNormal + 1, 5e4}, {5e4, nearlyNormal + 1}, {0.3, nearlyGamma + 1}, {9000, nearlyGamma + 1}, {nearlyGamma + 1, 20}} {
		for _, p := range []float64{tail, 1 - tail} {
			a, b := shapes[0], shapes[1]
			if got := mathext.RegIncBeta(a, b, betaQuantile(p, a, b)); math.Abs(got-p) > 2e-5 {
				t.Errorf("quantile %g of beta(%g, %g) is really quantile %g", p, a, b, got)
			}
		}
	}
	if got, want := studentQuantile(nearlyNormal+1), studentQuantile(nearlyNormal); !near(got, want, 1e-7) {
		t.Errorf("the t quantile jumps from %v to %v", want, got)
	}
}

func TestAGoalWaitsForErroredTrials(t *testing.T) {
	var r Ratio
	for goal := GoalFor(0.1); !goal.Met(r); {
		if r.Trials > 0 && goal.Progress(r) >= 1 {
			t.Fatalf("progress is complete after %d trials, but the goal is not met", r.Trials)
		}
		r.record(10_000, 1000)
	}
	if r.Trials != fewestEvents {
		t.Errorf("stopped after %d trials, want %d", r.Trials, fewestEvents)
	}
}
