package study

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/format/results"
)

const throughputStudy = `{
	"version": 1,
	"params": {"q": 16},
	"figures": {"direct": {
		"flowgraph": "link", "vary": "snr_db=0:4:16", "metric": "throughput", "max_bits": 1e6,
		"set": {"modulation": "bpsk", "packet_bits": "${q}"},
		"curves": {"one slot": {"destination.slots": 1}, "two slots": {"destination.slots": 2}},
		"closed_forms": {"theory": "${fading_mean(g, 1, (1 - erfc(sqrt(g * db_to_linear(snr_db))) / 2)^q)}"},
		"claims": {
			"half": {"measure": "ratio", "of": "two slots", "over": "one slot", "at": 12, "min": 0.48, "max": 0.52},
			"ahead": {"measure": "gap", "of": "one slot", "over": "two slots", "at": 0.4, "min": 4},
		},
	}},
}`

func openText(t *testing.T, text string) (*Study, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.json")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return Open(path)
}

func measured(t *testing.T, text string, effort Effort) *Figure {
	t.Helper()
	s, err := openText(t, text)
	if err == nil {
		err = (&Runner{Effort: effort, Seed: 1}).Measure(t.Context(), s.Figures[0])
	}
	if err != nil {
		t.Fatal(err)
	}
	return s.Figures[0]
}

func TestAThroughputMeetsItsClosedFormAndClaims(t *testing.T) {
	figure := measured(t, throughputStudy, Full)
	theory := figure.ClosedForms[0].Points
	for i, p := range figure.Curves[0].Points {
		want := theory[i*(len(theory)-1)/4]
		if got := p.Rates[results.Throughput].Value; p.X != want.X || math.Abs(got/want.Y-1) > 0.02 {
			t.Errorf("at %g dB the throughput is %g, and its closed form %+v", p.X, got, want)
		}
	}
	for _, claim := range figure.Claims {
		if claim.Verdict != Holds {
			t.Errorf("%s: %s, %s", claim.Subject(), claim.Measured, claim.Verdict)
		}
	}
	if chart, err := figure.Chart(); err != nil || chart.XLabel != "Es/N0 (dB)" || !chart.LinearY {
		t.Errorf("got %+v, %v", chart, err)
	}
}

func TestMixedAxesWarnUnlessACurveConverts(t *testing.T) {
	const text = `{"version": 1, "params": {"snr_db": {"default": 0, "label": "Eb/N0"}}, "figures": {"gain": {
		"vary": "snr_db=0,2", "max_bits": 1e4,
		"curves": {"coded": {"flowgraph": "coded_link"}, "uncoded": {"flowgraph": "link", "snr_db": "${snr_db + OFFSET}"}}}}}`
	for offset, want := range map[string]string{"0": "SNR (dB)", "3": "Eb/N0 (dB)"} {
		chart, err := measured(t, strings.Replace(text, "OFFSET", offset, 1), Quick).Chart()
		if err != nil || chart.XLabel != want || (chart.Warning != "") != (offset == "0") {
			t.Errorf("with an offset of %s dB: got %+v, %v", offset, chart, err)
		}
	}
}

func TestMistakesWithThroughputsAndClosedForms(t *testing.T) {
	for want, edit := range map[string][2]string{
		`no diversity order`:                     {`"gap"`, `"slope"`},
		`a throughput rises`:                     {`"max_bits"`, `"floor": 0.1, "max_bits"`},
		`:8:20: unknown function "erfk"`:         {`erfc`, `erfk`},
		`at snr_db = 16: want a finite number`:   {`^q)}`, `^q) / (snr_db - 16)}`},
		`want an expression that gives a number`: {`{"theory":`, `{"list": [1], "theory":`},
	} {
		if _, err := openText(t, strings.Replace(throughputStudy, edit[0], edit[1], 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNoBuiltinFigureMixesItsAxis(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds two thousand graphs")
	}
	studies, err := Select(nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range studies {
		for _, f := range s.Figures {
			for _, curve := range f.Curves {
				for _, p := range curve.Points {
					p.Rates = map[results.Metric]results.Rate{f.metric(): {High: 1}}
				}
			}
			chart, err := f.Chart()
			if err != nil {
				t.Fatal(err)
			}
			if chart.Warning != "" {
				t.Errorf("%s: %s", f.Name, chart.Warning)
			}
		}
	}
}
