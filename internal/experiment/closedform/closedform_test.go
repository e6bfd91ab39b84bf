package closedform

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/coopwave/coopwave/internal/format/loader"
)

func evaluate(text string, snr float64) (float64, error) {
	form, err := Compile(text, []string{"snr"})
	if err != nil {
		return 0, err
	}
	return form.Evaluate(map[string]any{"snr": snr})
}

func TestFunctionsMatchTheirTables(t *testing.T) {
	for text, want := range map[string]float64{
		"${q(1)}":            0.15865525393145707,
		"erfc(1)":            0.15729920705028513,
		"gamma_cdf(2, 3)":    1 - 4*math.Exp(-3),
		"gamma_cdf(2, -1)":   0,
		"bessel_k0(1)":       0.42102443824070834,
		"bessel_k1(1)":       0.6019072301972346,
		"bessel_k1(10)":      1.8648773453825582e-5,
		"bessel_k1(1e-9)":    1e9,
		"bessel_k1(1000000)": 0,
	} {
		if got, err := evaluate(text, 0); err != nil || math.Abs(got-want) > 1e-13*want {
			t.Errorf("%s is %v (%v), want %v", text, got, err, want)
		}
	}
}

func TestMeansOverFadingMatchClosedForms(t *testing.T) {
	// The outage at a threshold of 3 behind a variable-gain amplifier (Hasna and Alouini).
	const amplified = "1 - 2 * sqrt(12) / snr * exp(-6 / snr) * bessel_k1(2 * sqrt(12) / snr)"
	for text, closed := range map[string]string{
		"fading_mean(g, 1, q(sqrt(2 * g * snr)))":                                     "rayleigh_bpsk(1, snr)",
		"fading_mean(g, 2, q(sqrt(4 * g * snr)))":                                     "rayleigh_bpsk(2, snr)",
		"fading_mean(g, 0.5, g * snr < 3 ? 1 : 0)":                                    "gamma_cdf(0.5, 1.5 / snr)",
		"fading_mean(g, 0.1, g) + fading_mean(g, 1000, max(g, 0)^2)":                  "2.001",
		"fading_mean(g, 1, fading_mean(h, 1, q(sqrt(2 * (g + h) * snr))))":            "rayleigh_bpsk(2, snr)",
		"fading_mean(g, 1, g * snr <= 3 ? 1 : gamma_cdf(1, (3*g + 3/snr)/(g*snr-3)))": amplified,
	} {
		for _, snr := range []float64{1, 30, 1e5} {
			got, err := evaluate(text, snr)
			want, _ := evaluate(closed, snr)
			if err != nil || want == 0 || math.Abs(got/want-1) > 3e-4 {
				t.Errorf("%s at %g is %v (%v), want %v", text, snr, got, err, want)
			}
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"q(snt)":                          `did you mean "snr"`,
		"erfk(snr)":                       `did you mean "erfc"`,
		"snr > 1":                         "gives a number",
		"1 / (snr - 1)":                   "finite",
		"gamma_cdf(0, 1)":                 "want a shape",
		"bessel_k1(0)":                    "above 0",
		"fading_mean(g, 1, q(g)":          "no closing",
		"fading_mean(1, q(g))":            "takes a name",
		"fading_mean(snr, 1, snr)":        "is taken",
		"fading_mean(g, 0, g)":            "want an m",
		"fading_mean(g, 1, ln(g - 1))":    "finite",
		"fading_mean(g, 1, sin(1e9 * g))": "does not converge",
		"fading_mean(g, 1, g) + g":        `unknown parameter "g"`,
		"fading_mean(a, 1, fading_mean(b, 1, fading_mean(c, 1, a)))": "nested",
	} {
		if _, err := evaluate(text, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestFunctionsReserveNoNames(t *testing.T) {
	for name := range functions {
		text := fmt.Sprintf(`{"version": 1, "params": {%q: 1}}`, name)
		_, err := loader.FormKind{Builtins: fstest.MapFS{"own.json": {Data: []byte(text)}}}.Open("own")
		if err != nil {
			t.Errorf("a file cannot have the parameter %s: %v", name, err)
		}
		if _, err := Compile(name+" + 1", []string{name}); err != nil {
			t.Errorf("a closed form cannot read the parameter %s: %v", name, err)
		}
	}
}

func TestAFunctionOfWholeNumbersIsTracedAtThem(t *testing.T) {
	curve, err := Trace("", []float64{1, 2, 4}, func(x float64) (float64, error) { return evaluate("rayleigh_bpsk(snr, 10)", x) })
	if err != nil || len(curve.Points) != 3 || curve.Points[2].Y != rayleighBPSK(4, 10) {
		t.Errorf("got %v, %v", curve, err)
	}
}
