package testbed

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/sdr"
)

func TestWarningsGiveNoFigureThatWasNotMeasured(t *testing.T) {
	counts := []graph.Count{{Name: "late_bursts", Value: 3}, {Name: "underflows", Value: 2}, {Name: "bad_packets", Value: 1}}
	source := &Node{Name: "source", sink: &sdr.Sink{HeadStartNs: 1e8}, remote: true, status: Status{Blocks: []graph.Counters{{Counts: counts}}}}
	warnings := strings.Join((&Testbed{Nodes: []*Node{source}}).Warnings(), "\n")
	for _, want := range []string{"raise the head start above 100.0 ms", "2 underflows", "1 bad packets"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("%q is not in:\n%s", want, warnings)
		}
	}
}
