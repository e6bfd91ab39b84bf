package review_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/review"
)

// expectWarning checks that a graph gets one warning that has this text or, for "", none.
func expectWarning(t *testing.T, chains, settings, want string) {
	t.Helper()
	warnings := review.Flowgraph(load(t, chains, settings)).Warnings
	if got := fmt.Sprint(warnings); len(warnings) > 0 != (want != "") || !strings.Contains(got, want) {
		t.Errorf("%s: got %q, want %q", settings, got, want)
	}
}

func TestNotationsOfOneCodeAgree(t *testing.T) {
	for settings, want := range map[string]string{
		"encode.preset=lte viterbi.generators=133,171,165 viterbi.tail_biting=true":               "",
		"encode.preset=ieee80211_2_3 viterbi.generators=133,171 viterbi.puncture=1,1,1,0,1,1,1,0": "",
		`encode.puncture_matrix=["11","10"] viterbi.puncture=1,1,1,0`:                             "",
		"encode.puncture=1,1":                                                                     "",
		"encode.preset=ccsds viterbi.generators=171,133":                                          "with [171,-133]",
		"encode.preset=lte viterbi.generators=133,171,165":                                        "tail_biting: is false",
		"encode.generators=117,155 viterbi.generators=117,155":                                    "bits reversed",
		"encode.generators=13,15 encode.feedback=13 viterbi.generators=13,15 viterbi.feedback=13": "leave it out of generators",
	} {
		expectWarning(t, coded, settings, want)
	}
}

func TestCodesAreFollowedThroughAStream(t *testing.T) {
	parts["flatten"], parts["cut"] = `"packets_to_stream"`, `"stream_to_packets", "length": 64`
	const chain = "data -> encode -> map -> hop -> soft -> flatten -> cut -> viterbi -> meter"
	expectWarning(t, chain, "", "")
	expectWarning(t, chain, "viterbi.preset=gsm", "generators: is [23,33]")
	expectWarning(t, chain, "cut.length=60", "expect packets of 30 bits")
}

func TestACutoffThatAliases(t *testing.T) {
	parts["narrow"] = `"lowpass", "rate_hz": 2e6, "cutoff_hz": 1e5`
	expectWarning(t, link+"; recording -> narrow", "narrow.decimation=10", "")
	expectWarning(t, link+"; recording -> narrow", "narrow.decimation=20", "above 50000 Hz")
}
