package study

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/internal/format/results"
)

// powerLaw is a curve that has the rate 0.1 at x = shift and falls by slope decades in 10 dB, ±10%.
func powerLaw(label string, shift, slope float64) *Curve {
	curve := &Curve{Label: label}
	for x := 0.0; x <= 30; x += 3 {
		rate := 0.1 * math.Pow(10, -slope*(x-shift)/10)
		p := &Point{X: x}
		p.Rates = map[results.Metric]results.Rate{results.BER: {Value: rate, Low: rate / 1.1, High: rate * 1.1}}
		curve.Points = append(curve.Points, p)
	}
	return curve
}

func TestClaimsOnKnownCurves(t *testing.T) {
	figure := &Figure{Metric: "ber", Curves: []*Curve{powerLaw("good", 0, 2), powerLaw("poor", 4, 2)}}
	for _, c := range []struct {
		claim    Claim
		measured string
		verdict  Verdict
	}{
		// ±10% is ±0.414 dB of rate, so ±0.207 dB along each curve.
		{Claim{Quantity: "gap", At: []float64{1e-3}, Min: 3, Max: 5}, "4.00 ± 0.29 dB", Holds},
		{Claim{Quantity: "gap", At: []float64{1e-3}, Min: 3.9, Max: 5}, "4.00 ± 0.29 dB", Undecided},
		{Claim{Quantity: "gap", At: []float64{1e-3}, Min: 4.3, Max: 5}, "4.00 ± 0.29 dB", Fails},
		{Claim{Quantity: "gap", At: []float64{1e-12}, Min: 3, Max: 5}, "out of the measured range", Undecided},
		{Claim{Quantity: "slope", At: []float64{1e-2, 1e-4}, Min: 0, Max: 1.5}, "2.00 ± 0.06", Fails},
		{Claim{Quantity: "ratio", At: []float64{10}, Min: 0, Max: 1}, "0.158 ± 14%", Holds},
		{Claim{Quantity: "rate", At: []float64{10}, Min: 0, Max: 2e-3}, "0.001 ± 10%", Holds},
		{Claim{Quantity: "rate", At: []float64{31}, Min: 0, Max: 2e-3}, "out of the measured range", Undecided},
	} {
		c.claim.Of, c.claim.Over = "good", "poor"
		c.claim.judge(figure)
		if c.claim.Measured != c.measured || c.claim.Verdict != c.verdict {
			t.Errorf("%s, %s: got %s, %s; want %s, %s", c.claim.Subject(), c.claim.Range(), c.claim.Measured, c.claim.Verdict, c.measured, c.verdict)
		}
	}
}

func TestSavedVersion1(t *testing.T) {
	s, err := Open("testdata/version1.json")
	if err != nil {
		t.Fatal(err)
	}
	runner := &Runner{Effort: Full, Seed: 1}
	report := &Report{Folder: t.TempDir(), Runner: runner, Studies: []*Study{s}}
	if err := report.Prepare(false); err != nil {
		t.Fatal(err)
	}
	figure := s.Figures[0]
	if err := runner.Measure(t.Context(), figure); err != nil {
		t.Fatal(err)
	}
	for i, want := range []Verdict{Holds, Fails} {
		if claim := figure.Claims[i]; claim.Verdict != want {
			t.Errorf("%s: %s, %s", claim.Text, claim.Measured, claim.Verdict)
		}
	}
	one, closedForm := figure.Curves[0].Points, figure.ClosedForms[0].Points
	if rate := figure.rate(one[0]); math.Abs(rate.Value/closedForm[0].Y-1) > 0.1 || closedForm[len(closedForm)-1].X != 30 {
		t.Errorf("the curve begins at %v, and its closed form at %v", rate, closedForm[0])
	}
	if last := one[len(one)-1]; last.X != 15 {
		t.Errorf("the curve ends at %v, not with its first point under the floor", last.X)
	}
	if err := report.Add(figure); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(report.PagePath())
	if text := string(page); !strings.Contains(text, "&lt;b&gt;two&lt;/b&gt;") || !strings.Contains(text, "1 do not hold") || !strings.Contains(text, "data:image/png") {
		t.Errorf("the page lacks its claims or picture, or takes text for markup:\n%.3000s", text)
	}
	if err := report.Prepare(false); err == nil {
		t.Error("the results could be overwritten")
	}
}

func TestBuiltinsOpen(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds two thousand graphs")
	}
	studies, err := Select(nil)
	if err != nil || len(studies) != len(Builtins()) {
		t.Fatal(err)
	}
	for _, s := range studies {
		for _, f := range s.Figures {
			if !strings.HasPrefix(f.Name, s.Name+"_") {
				t.Errorf("%s cannot be selected by name", f.Name)
			}
		}
	}
}

func TestMistakes(t *testing.T) {
	text, err := os.ReadFile("testdata/version1.json")
	if err != nil {
		t.Fatal(err)
	}
	for want, edit := range map[string][2]string{
		`:8:56: unknown key "flor"; did you mean "floor"?`: {`"floor"`, `"flor"`},
		`did you mean "antennas"?`:                         {`{"antennas": 2}`, `{"antenas": 2}`},
		`did you mean "link"?`:                             {`"link"`, `"lnk"`},
		`unknown curve "tow"; did you mean "two"?`:         {`"of": "two"`, `"of": "tow"`},
		`between two error rates`:                          {`[0.03, 0.01]`, `0.03`},
		`want rising numbers`:                              {`0:5:30`, `5,0`},
		`cannot name a figure's files`:                     {`"diversity"`, `"../diversity"`},
		`is no error_meter`:                                {`"floor"`, `"meter": "map", "floor"`},
		`can hold and fail`:                                {`, "min": 3`, ``},
	} {
		path := filepath.Join(t.TempDir(), "study.json")
		if err := os.WriteFile(path, []byte(strings.Replace(string(text), edit[0], edit[1], 1)), 0o644); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
