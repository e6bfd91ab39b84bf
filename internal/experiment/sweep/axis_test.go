package sweep

import (
	"strings"
	"testing"
)

func TestParseAxis(t *testing.T) {
	for text, want := range map[string]string{
		"x=a, b,c":          "a b c",
		"x=0:0.1:0.3":       "0 0.1 0.2 0.3",
		"x=0.7:0.1:1":       "0.7 0.8 0.9 1",
		"x=10:-5:-6":        "10 5 0 -5",
		"x=−2:2:2":          "-2 0 2",
		"x=3:1:3":           "3",
		"x=1e6:1e6:2e6":     "1000000 2000000",
		"x=.5:+010:11,20":   "0.5 10.5 20",
		"x=[1,[0,2]],[3,4]": "[1,[0,2]] [3,4]",
		"x=tcp://a:b,y=z":   "tcp://a:b y=z",
	} {
		axis, err := ParseAxis(text)
		if got := strings.Join(axis.Values, " "); err != nil || axis.Name != "x" || got != want {
			t.Errorf("%s: got %q, %v, want %q", text, got, err, want)
		}
	}
}

func TestParseAxisExplainsMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"x":                 "want name=a,b,c",
		"=1":                "want name=a,b,c",
		"x=":                "a value is missing",
		"x=1,,2":            "a value is missing",
		"x=0:10":            "not a range",
		"x=0:a:10":          "not a range",
		"x=0:1:1e999999999": "not a range",
		"x=0:0:10":          "must not be 0",
		"x=0:-1:10":         "leads away",
		"x=0:1e-90:1":       "at most 10000 points",
		"x=1:1:10000,10001": "at most 10000 points",
	} {
		_, err := ParseAxis(text)
		wantError(t, err, want)
	}
}
