//go:build linux

package main

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

// scripted returns a measurement that gives the rates, in millions, one after another.
func scripted(millions ...float64) measurement {
	return func(bench) (float64, error) {
		next := millions[0]
		millions = millions[1:]
		return next * 1e6, nil
	}
}

func TestRatioIsAgainstThePeerWithTheBestMedian(t *testing.T) {
	b := benchmark{
		unit: "S",
		ours: inLanes(1, scripted(10, 30, 20, 8, 1)),
		peers: []peer{
			{"lucky once", scripted(5, 90, 5)},
			{"fastest", scripted(40, 40, 50)},
			{"slow", scripted(2, 2, 2)},
		},
	}
	got, err := gnuradioCells(b, bench{}, options{repeats: 3})
	want := []string{"20 MS/s", "40 MS/s", "fastest", "0.5x", "8", "1"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestBinariesTakeTurnsWithoutThePeers(t *testing.T) {
	var order []string
	rates := map[string]measurement{"new": scripted(30, 10, 20), "old": scripted(10, 20, 10), "peer": scripted(1, 1, 1)}
	measure := func(on bench) (float64, error) {
		order = append(order, on.binary)
		return rates[on.binary](on)
	}
	peerMeasure := func(bench) (float64, error) { return measure(bench{binary: "peer"}) }
	b := benchmark{name: "case", unit: "b", cores: 1, ours: inLanes(16, measure), peers: []peer{{rate: peerMeasure}}}

	var out strings.Builder
	err := table{"Title", againstOldBinary, []benchmark{b}}.print(&out, options{binary: "new", old: "old", repeats: 3})
	if err != nil || !strings.HasSuffix(out.String(), "| case | 1 | 16 | 20 Mb/s | 10 Mb/s | 2.00 | 0.50 to 3.00 |\n") {
		t.Errorf("got %v and\n%s", err, &out)
	}
	if got := strings.Join(order, " "); got != "new old new old new old" {
		t.Errorf("the order was %s", got)
	}
}

func TestBadArgumentsAreExplained(t *testing.T) {
	for _, c := range []struct {
		args    []string
		cases   string
		repeats int
		want    string
	}{
		{nil, "", 1, "usage"},
		{[]string{"coopwave"}, "", 0, "-repeats"},
		{[]string{"coopwave"}, "(", 1, "-cases"},
		{[]string{"coopwave"}, "no such case", 1, "no case matches"},
		{[]string{"./missing"}, "", 1, `cannot run "./missing"`},
	} {
		if err := run(io.Discard, c.args, "", c.cases, c.repeats); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gives the error %v", c, err)
		}
	}
}

// No case may be left out of the manual, least of all one that we lose.
func TestManualHasEveryCase(t *testing.T) {
	page := readFile(t, "../docs/performance.md")
	for _, table := range allTables() {
		_, section, _ := strings.Cut(page, "## "+table.title+"\n")
		_, rows, found := strings.Cut(section, table.header())
		if !found {
			t.Errorf("%q lacks the table\n%s", table.title, table.header())
			continue
		}
		for _, b := range table.benchmarks {
			var row string
			row, rows, _ = strings.Cut(rows, "\n")
			if !strings.HasPrefix(row, "| "+b.name+" |") {
				t.Errorf("%q has the row %q in place of %q", table.title, row, b.name)
			}
		}
	}
}

func TestReadmeQuotesTheManual(t *testing.T) {
	readme, page := readFile(t, "../README.md"), readFile(t, "../docs/performance.md")
	_, figures, _ := strings.Cut(readme, "## Figures\n")
	figures, _, _ = strings.Cut(figures, "\n## ")
	rows := 0
	for line := range strings.Lines(figures) {
		if !strings.HasPrefix(line, "| ") {
			continue
		}
		rows++
		if !strings.Contains(page, "\n"+strings.TrimSpace(line)) {
			t.Errorf("no row of performance.md begins with %s", line)
		}
	}
	if rows == 0 {
		t.Error("the README has no table of figures")
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
