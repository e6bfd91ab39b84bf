package quantity

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{"915e6": 915e6, "433.92M": 433.92e6, "2.4GHz": 2.4e9, " -12.5 khz": -12500, "20 MS/s": 20e6, ".5Msps": 5e5} {
		if got, err := Parse(text, "Hz"); err != nil || got != want {
			t.Errorf("%q is %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "M", "915mhz", "2,4GHz", "1e999", "NaN", "5 dB"} {
		if got, err := Parse(text, "Hz"); err == nil {
			t.Errorf("%q passes as %v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("2.4GHz")
	f.Add("-1e-3 k")
	f.Fuzz(func(t *testing.T, text string) {
		if x, err := Parse(text, "Hz"); err == nil && x < 1e300 && x > -1e300 {
			if again, err := Parse(Format(x, 6, "Hz"), "Hz"); err != nil || Format(again, 6, "Hz") != Format(x, 6, "Hz") {
				t.Errorf("%v is written as %s, which reads as %v, %v", x, Format(x, 6, "Hz"), again, err)
			}
		}
	})
}
