package results

import (
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
)

// rowWithAllMetrics has a throughput of 1.5.
func rowWithAllMetrics(values ...string) Row {
	lost := []int64{0, 1, 0, 0}
	count := meter.Count{Trials: 4, Bits: 4, Symbols: 4, Packets: 4}
	count.BitErrors = count.BitSpread.Record(1, lost)
	count.SymbolErrors = count.SymbolSpread.Record(1, lost)
	count.PacketErrors = count.PacketSpread.Record(1, lost)
	count.OutageSums.Record(1, lost)
	count.ThroughputSums.Record(1, 0.5, lost)
	row := NewRow(count)
	row.Values, row.Meter, row.Stop = values, "destination", Unfinished
	return row
}

func TestNewColumnsAreEmptyWhereNothingWasMeasured(t *testing.T) {
	full, bare := rowWithAllMetrics("1"), Row{Values: []string{"2"}, Meter: "destination"}
	full.Labels, full.BlockCounts = map[string]string{"outage": "Eb/N0"}, map[string]int64{"rx.lost": 7}
	text := (&Table{Params: []string{"outage"}, Rows: []Row{full, bare}}).CSV()
	lines := strings.Split(string(text), "\n")
	if !strings.HasSuffix(lines[0], ",throughput_high,label.outage,count.rx.lost") || !strings.HasSuffix(lines[1], ",Eb/N0,7") ||
		!strings.HasSuffix(lines[2], ",1"+strings.Repeat(",", 12)) {
		t.Errorf("got\n%s", text)
	}
	table, err := parse(text)
	if err != nil {
		t.Fatal(err)
	}
	got := table.Rows[0]
	if got.Rates[Throughput].Value != 1.5 || got.Rates[Outage].Value != 0.25 || got.Labels["outage"] != "Eb/N0" || len(table.Rows[1].Rates) != 0 {
		t.Errorf("read back %+v", table)
	}
}

func TestAnOlderFileMayHaveAParameterNamedLikeANewColumn(t *testing.T) {
	table, err := parse([]byte("throughput,meter,ber\n3,destination,0.1\n"))
	if err != nil || !reflect.DeepEqual(table.Params, []string{"throughput"}) || len(table.Rows[0].Rates) != 1 {
		t.Errorf("got %+v, %v", table, err)
	}
}

func TestPrintedTablesFit(t *testing.T) {
	for _, metric := range Metrics {
		for _, value := range []string{"10", "incremental_df_and_more"} {
			table := &Table{Params: []string{"setting"}, Metric: metric, Rows: []Row{rowWithAllMetrics(value)}}
			var text strings.Builder
			if err := NewPrinter(&text, table).Print(table.Rows); err != nil {
				t.Fatal(err)
			}
			heading, row, _ := strings.Cut(strings.TrimSpace(text.String()), "\n")
			words := strings.Join(strings.Fields(heading), " ")
			showsAll := strings.Contains(words, "SER") && strings.Contains(words, "outage") && strings.Contains(words, "throughput")
			if len(row) > widestLine || !strings.Contains(words, metric.Heading()+" 95% interval") || showsAll != (value == "10") {
				t.Errorf("by %s:\n%s", metric, &text)
			}
		}
	}
}

func TestARunPrintsTheIntervalsOfPackets(t *testing.T) {
	var got strings.Builder
	if err := PrintMeters(&got, []Row{rowWithAllMetrics()}); err != nil {
		t.Fatal(err)
	}
	const want = `
meter             PER         95% interval    outage         95% interval  throughput         95% interval
destination  2.50e-01  6.31e-03 - 8.06e-01  2.50e-01  6.31e-03 - 8.06e-01      1.5000      0.3882 - 1.9874
`
	if !strings.HasSuffix(got.String(), want) {
		t.Errorf("got\n%s", &got)
	}
}

func labelled(name, param, label string) *Table {
	table := &Table{Name: name, Params: []string{param}, Rows: []Row{rowWithAllMetrics("0"), rowWithAllMetrics("10")}}
	for i := range table.Rows {
		table.Rows[i].Labels = map[string]string{param: label}
	}
	return table
}

func TestTheAxisSaysWhichSNR(t *testing.T) {
	for _, c := range []struct{ param, first, second, axis, curve string }{
		{"snr_db", "Eb/N0", "Eb/N0 (dB)", "Eb/N0 (dB)", "a"},
		{"snr_db", "", "", "SNR (dB)", "a"},
		{"snr_db", "Es/N0", "", "SNR (dB)", "a"},
		{"snr_db", "Es/N0", "Eb/N0", "SNR (dB)", "a (Es/N0)"},
		{"es_n0_db", "", "", "Es/N0 (dB)", "a"},
		{"relay_ebno_db", "", "", "Relay Eb/N0 (dB)", "a"},
	} {
		figure, err := Figure(View{}, labelled("a", c.param, c.first), labelled("b", c.param, c.second))
		if err != nil {
			t.Fatal(err)
		}
		warned := strings.Contains(figure.Warning, "snr_db is Es/N0 in a, but Eb/N0 in b")
		if figure.XLabel != c.axis || figure.Curves[0].Label != c.curve || warned != (c.curve != "a") {
			t.Errorf("%+v: got the axis %q, the curve %q and the warning %q", c, figure.XLabel, figure.Curves[0].Label, figure.Warning)
		}
	}
}

func TestAThroughputIsDrawnWithItsTheory(t *testing.T) {
	table := labelled("a", "snr_db", "")
	table.Rows[0].Rates[Throughput] = Rate{High: 0.01}
	view := View{Metric: "throughput", YLabel: "Goodput", Theories: []string{"m = 2=snr_db >= 5 ? x / 5 : 0"}}
	figure, err := Figure(view, table)
	if err != nil {
		t.Fatal(err)
	}
	theory := figure.References[0]
	if last := theory.Points[len(theory.Points)-1]; !figure.LinearY || figure.YLabel != "Goodput" || theory.Label != "m = 2" || math.Abs(last.Y-2) > 1e-12 {
		t.Errorf("got %+v", figure)
	}
	if err := figure.Save(filepath.Join(t.TempDir(), "throughput.svg")); err != nil {
		t.Error(err)
	}
}

func TestAFaultyTheoryIsFoundBeforeTheSweep(t *testing.T) {
	outline := &Table{Params: []string{"snr_db", "decoder"}, Rows: []Row{{Values: []string{"0", "ml"}}, {Values: []string{"5", "ml"}}}}
	for theory, want := range map[string]string{
		"q(snr_db)":    "want LABEL=EXPRESSION",
		"a=q(snr_dB)":  `did you mean "snr_db"`,
		"a=1 / snr_db": "at snr_db = 0",
		"snr_db <= 3":  "want LABEL=EXPRESSION",
	} {
		if err := (View{Theories: []string{theory}}).Check(outline); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", theory, err, want)
		}
	}
	if err := (View{X: "decoder", Theories: []string{"a=1"}}).Check(outline); err == nil || !strings.Contains(err.Error(), "needs numbers") {
		t.Errorf("over categories: got %v", err)
	}
}
