package lift_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

// write returns the path of a new flowgraph with these members beside its version.
func write(t *testing.T, members string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mine.json")
	if err := os.WriteFile(path, []byte(`{"version": 1, `+members+`}`), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// settingsOf reads "a=1 b=2".
func settingsOf(text string) map[string]string {
	settings := map[string]string{}
	for setting := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(setting, "=")
		settings[name] = value
	}
	return settings
}

func tryLift(name, settings string) (*testbed.Testbed, error) {
	file, err := testbed.Open(name)
	if err != nil {
		return nil, err
	}
	return file.Build(settingsOf(settings), "")
}

func lifted(t *testing.T, name, settings string) *testbed.Testbed {
	t.Helper()
	bed, err := tryLift(name, settings)
	if err != nil {
		t.Fatal(err)
	}
	return bed
}

// measure runs so many trials on the air, and returns the count of each meter.
func measure(t *testing.T, bed *testbed.Testbed, trials int64) map[string]meter.Count {
	t.Helper()
	if err := bed.Measure(t.Context(), 1, 0, trials); err != nil {
		t.Fatal(err)
	}
	counts := map[string]meter.Count{}
	for _, m := range bed.Meters() {
		counts[m.Name] = m.Count
		if m.Count.Trials != trials {
			t.Errorf("%s counted %d trials, want %d", m.Name, m.Count.Trials, trials)
		}
	}
	if len(counts) == 0 {
		t.Fatal("no meter is on the air")
	}
	return counts
}

// countOf sums a count over all blocks of all stations.
func countOf(bed *testbed.Testbed, name string) (sum int64) {
	for _, n := range bed.Nodes {
		for _, block := range n.Graph.Counters() {
			for _, count := range block.Counts {
				if count.Name == name {
					sum += count.Value
				}
			}
		}
	}
	return sum
}

// carriesData fails unless every packet arrives right, and every burst is sent in time.
func carriesData(t *testing.T, bed *testbed.Testbed, trials int64) {
	t.Helper()
	for name, count := range measure(t, bed, trials) {
		if count.BitErrors > 0 || count.Bits == 0 {
			t.Errorf("%s: %d of %d bits are wrong, with %d packets missed", name, count.BitErrors, count.Bits, countOf(bed, "missed_packets"))
		}
	}
	if late, stray := countOf(bed, "late_bursts"), countOf(bed, "stray_bursts"); late+stray > 0 {
		t.Errorf("%d bursts were late, and %d out of their phase", late, stray)
	}
}
