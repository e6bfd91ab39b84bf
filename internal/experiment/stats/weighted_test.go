package stats

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

// weightedOf returns the sums of trials of 100 units, of which those in terms had that w·e, with e = 1.
func weightedOf(trials int64, terms ...float64) Weighted {
	w := Weighted{Trials: trials, Units: 100 * trials}
	for _, x := range terms {
		w = w.Plus(Weighted{Sum: ExactOf(x), Squares: ExactOf(x * x), Cubes: ExactOf(x * x * x), PlainSquares: ExactOf(x)})
	}
	return w
}

func TestWeightedSumsDoNotDependOnTheirOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	terms := make([]float64, 200)
	for i := range terms {
		terms[i] = math.Exp(-100 * random.Float64())
	}
	want, _ := json.Marshal(weightedOf(1000, terms...))
	random.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	stored, _ := json.Marshal(weightedOf(400, terms[:80]...))
	var first Weighted
	if err := json.Unmarshal(stored, &first); err != nil || !first.Possible() {
		t.Fatalf("read back %s: %v", stored, err)
	}
	if got, _ := json.Marshal(weightedOf(600, terms[80:]...).Plus(first)); string(got) != string(want) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestExactRefusesOtherText(t *testing.T) {
	for _, text := range []string{"", "-0x.8p+1", "1.5", "Inf", "0x.8p+2000", "0x.8p-999999999", "1e999999999", "0x"} {
		if err := new(Exact).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestDegenerateWeightsGiveAWideInterval(t *testing.T) {
	terms := make([]float64, 2000)
	for i := range terms {
		terms[i] = 1e-9
	}
	even, degenerate := weightedOf(100_000, terms...), weightedOf(100_000, append(terms, 1e-5)...)
	if !GoalFor(0.05).Met(even) {
		t.Errorf("even weights give ±%g", Precision(even))
	}
	if size := degenerate.EffectiveSize(); size > 2 || Precision(degenerate) < 1000 {
		t.Errorf("one weight that outweighs all others gives the size %g and ±%g", size, Precision(degenerate))
	}
	// Without errors, all that is known is the bound on the weights.
	if low, high := weightedOf(1000).Interval(); low != 0 || !near(high, 3.689*LargestWeight/1000, 1e-3) {
		t.Errorf("without errors the interval is %g to %g", low, high)
	}
}
