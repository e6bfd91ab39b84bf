package study

import "testing"

func TestADiversityOrderNeedsASettledSlope(t *testing.T) {
	// The two laws meet at 1e-4, at x = 15.
	bent := powerLaw("bent", 0, 2)
	copy(bent.Points[5:], powerLaw("", 5, 3).Points[5:])
	figure := &Figure{Metric: "ber", Curves: []*Curve{powerLaw("straight", 0, 2), bent}}
	for curve, want := range map[string]Claim{
		"straight": {Verdict: Holds, Measured: "2.00 ± 0.03"},
		"bent":     {Verdict: Undecided, Measured: "not settled: 2.00, then 3.00"},
	} {
		claim := Claim{Quantity: "diversity", Of: curve, At: []float64{1e-2, 1e-6}, Min: 1, Max: 4}
		claim.judge(figure)
		if claim.Verdict != want.Verdict || claim.Measured != want.Measured {
			t.Errorf("%s: got %s, %s; want %s, %s", curve, claim.Measured, claim.Verdict, want.Measured, want.Verdict)
		}
	}
}
