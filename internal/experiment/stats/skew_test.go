package stats

import (
	"flag"
	"math"
	"math/rand/v2"
	"sort"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

var rare = flag.Bool("rare", false, "measure the coverage at tight precisions too, which takes many trials")

// burstLaw is the exact distribution of the errors in a long BPSK packet that sees one gain.
type burstLaw struct {
	bits int64
	// upTo[e] is the probability of 1 to e errors.
	upTo []float64
	rate float64
}

// newBurstLaw integrates over a density of the logarithm of the power gain.
func newBurstLaw(snrDB float64, density func(logPower float64) float64) *burstLaw {
	const bits, step = 4096, 0.05
	chances := make([]float64, bits+1)
	for logPower := -20.0; logPower < 5; logPower += step {
		wrong := math.Erfc(math.Sqrt(math.Exp(logPower)*math.Pow(10, snrDB/10))) / 2
		mean, share := wrong*float64(bits), step*density(logPower)
		reach := 7*math.Sqrt(mean) + 8
		for e := max(1, int64(mean-reach)); e <= min(bits, int64(mean+reach)) && wrong > 0; e++ {
			chances[e] += share * distuv.Binomial{N: float64(bits), P: wrong}.Prob(float64(e))
		}
	}
	law, sum := &burstLaw{bits: bits}, 0.0
	for e, chance := range chances {
		sum += chance
		law.upTo = append(law.upTo, sum)
		law.rate += chance * float64(e) / float64(bits)
	}
	return law
}

func rician(kDB float64) func(float64) float64 {
	k := math.Pow(10, kDB/10)
	return func(logPower float64) (density float64) {
		const phases = 64
		power := (k + 1) * math.Exp(logPower)
		for i := range phases {
			density += power * math.Exp(2*math.Sqrt(k*power)*math.Cos(math.Pi*(float64(i)+0.5)/phases)-k-power) / phases
		}
		return density
	}
}

func shadowed(deviationDB float64) func(float64) float64 {
	return distuv.Normal{Sigma: deviationDB * math.Ln10 / 10}.Prob
}

func (l *burstLaw) spoilt() float64 { return l.upTo[l.bits] }

// draw skips from one errored trial to the next.
func (l *burstLaw) draw(r *Ratio, trials int64, random *rand.Rand) {
	clean := trials
	meanGap := -1 / math.Log1p(-l.spoilt())
	for next := int64(random.ExpFloat64() * meanGap); next < trials; next += 1 + int64(random.ExpFloat64()*meanGap) {
		r.record(l.bits, int64(sort.SearchFloat64s(l.upTo, random.Float64()*l.spoilt())))
		clean--
	}
	*r = r.Plus(Ratio{Trials: clean, Units: clean * l.bits, Spread: Spread{UnitsSquared: product(clean*l.bits, l.bits)}})
}

func TestCoverageWhereRareFadesCarryTheErrors(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	precisions := []float64{0.5}
	if *rare {
		precisions = append(precisions, 0.25, 0.1)
	}
	for name, law := range map[string]*burstLaw{
		"Rayleigh, 30 dB":       newBurstLaw(30, rician(-100)),
		"K = 6 dB, 16 dB":       newBurstLaw(16, rician(6)),
		"K = 10 dB, 14 dB":      newBurstLaw(14, rician(10)),
		"K = 12 dB, 14 dB":      newBurstLaw(14, rician(12)),
		"K = 12 dB, 18 dB":      newBurstLaw(18, rician(12)),
		"3 dB shadowing, 14 dB": newBurstLaw(14, shadowed(3)),
		"8 dB shadowing, 25 dB": newBurstLaw(25, shadowed(8)),
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			truth := population{rate: law.rate}
			for _, precision := range precisions {
				got := truth.coverage(func(r *Ratio) {
					for !GoalFor(precision).Met(*r) {
						law.draw(r, max(64, r.Trials/10), random)
					}
				})
				t.Logf("stopped at precision %g: %.1f%%", precision, 100*got)
				if got < 0.93 || got > 0.99 {
					t.Errorf("stopping at precision %g covers %.1f%%, want 93 to 99%%", precision, 100*got)
				}
			}
			for _, errored := range []float64{3, 10, 30, 100, 300} {
				got := truth.coverage(func(r *Ratio) { law.draw(r, int64(errored/law.spoilt()), random) })
				t.Logf("about %g errored trials: %.1f%%", errored, 100*got)
				if got < 0.93 {
					t.Errorf("about %g errored trials cover %.1f%%, want at least 93%%", errored, 100*got)
				}
			}
		})
	}
}

func TestShortAndLongTrialsGiveTheSameSums(t *testing.T) {
	errors := []int64{0, 1, 7, shortTrial}
	var short, long Spread
	if short.recordShort(errors) != long.recordLong(errors) || short != long {
		t.Errorf("got %+v and %+v", short, long)
	}
}

func TestTrialsWithoutCubesGetAboutTheSameInterval(t *testing.T) {
	for _, l := range links {
		var r Ratio
		l.population().draw(&r, 20_000)
		older := r
		older.Spread.Skew = Skew{}
		if got, want := Precision(older), Precision(r); !near(got, want, 0.05) || !older.Possible() {
			t.Errorf("%+v: the precision is %g, but %g with cubes", l, got, want)
		}
	}
}
