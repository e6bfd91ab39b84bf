package flowgraphs_test

import (
	"encoding/csv"
	"flag"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/dsp/theory"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

// measure sweeps one point of a built-in flowgraph, whose settings are name=value separated by spaces.
func measure(t *testing.T, flowgraph, settings, meterName string, precision float64) meter.Count {
	t.Helper()
	return measureUpTo(t, flowgraph, settings, meterName, precision, 1e9)
}

// measureUpTo also takes a testbed.
func measureUpTo(t *testing.T, name, settings, meterName string, precision float64, bits int64) meter.Count {
	t.Helper()
	config := sweep.Config{Settings: map[string]string{}, Seed: 1, Meter: meterName, Limits: sweep.Limits{Precision: precision, MaxBits: bits}}
	var err error
	if testbed.Matches(name) {
		config.Testbed, err = testbed.Open(name)
	} else {
		config.Flowgraph, err = loader.Open(name, flowgraphs.FS)
	}
	if err != nil {
		t.Fatal(err)
	}
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		config.Settings[name] = value
	}
	s, err := sweep.New(config)
	if err == nil {
		err = s.Run(t.Context(), func(sweep.Progress) error { return nil })
	}
	if err != nil {
		t.Fatal(err)
	}
	return s.Record().Points[0].Count(meterName)
}

// expect checks a rate to four standard errors, the count's and the reference's together.
func expect(t *testing.T, count meter.Count, metric string, want, standardError float64) {
	t.Helper()
	rate := results.NewRow(count).Rates[results.Metric(metric)]
	got, low, high := rate.Value, rate.Low, rate.High
	if sigma := math.Hypot(standardError, (high-low)/2/1.96); !(math.Abs(got-want) <= 4*sigma) || sigma > want/10 {
		t.Errorf("the %s is %.4e ± %.1e, want %.4e", metric, got, sigma, want)
	}
}

// readRows returns a CSV file without its header.
func readRows(t *testing.T, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

var rare = flag.Bool("rare", false, "check the reference rows with few errors, in place of the others")

// TestReferenceCurves checks the rows that are quick to measure, which are those with many errors. make curves
// checks the rest.
func TestReferenceCurves(t *testing.T) {
	rows := slices.Concat(readRows(t, "testdata/curves.csv"), readRows(t, "testdata/classics.csv"))
	const rareBelow = 5e-3
	least, most, precision := rareBelow, math.Inf(1), 0.06
	if *rare {
		least, most = 0, rareBelow
	} else if testing.Short() {
		least, precision = 5e-2, 0.15
	}
	for _, row := range rows {
		want, _ := strconv.ParseFloat(row[4], 64)
		standardError, _ := strconv.ParseFloat(row[5], 64)
		if least <= want && want < most {
			t.Run(strings.Join(row[:4], " "), func(t *testing.T) {
				expect(t, measure(t, row[0], row[1], row[2], precision), row[3], want, standardError)
			})
		}
	}
}

func TestClosedForms(t *testing.T) {
	for settings, want := range map[string]float64{
		"link fading=awgn snr_db=0":                                 theory.Q(math.Sqrt2),
		"link snr_db=0 antennas=3 coherence_symbols=1":              theory.RayleighBPSK(3, 1),
		"link snr_db=10 hop.profile=eva coherence_symbols=1":        theory.RayleighBPSK(1, 10),
		"alamouti snr_db=0 antennas=2":                              theory.RayleighBPSK(4, 1),
		"df_alamouti snr_db=0 first_hop.gain_db=100":                theory.RayleighBPSK(2, 1),
		"df_alamouti snr_db=0 first_hop.gain_db=100 packet_bits=33": theory.RayleighBPSK(2, 1),
		// An estimate with error variance e leaves the SNR 1/(e + N0 + e·N0).
		"link snr_db=10 fading_channel.estimation_error=0.1": theory.RayleighBPSK(1, 1/0.21),
	} {
		t.Run(settings, func(t *testing.T) {
			flowgraph, settings, _ := strings.Cut(settings, " ")
			expect(t, measure(t, flowgraph, settings+" modulation=bpsk", "destination", 0.04), "ber", want, 0)
		})
	}
}

func TestExactTransitionsBeatThePaper(t *testing.T) {
	const settings = "modulation=16qam snr_db=20 decoder="
	_, exact := measure(t, "df_alamouti", settings+"ml_exact", "destination", 0.1).SERInterval()
	if paper, _ := measure(t, "df_alamouti", settings+"ml", "destination", 0.1).SERInterval(); exact >= paper {
		t.Errorf("ml_exact has a SER up to %.3e, and ml from %.3e", exact, paper)
	}
}

func TestSelectiveForwardingRestoresDiversity(t *testing.T) {
	if testing.Short() {
		t.Skip("slopes take many bits")
	}
	for check, want := range map[string]float64{"none": 1, "crc": 2} {
		ber := func(snr string) float64 {
			return measure(t, "rstbc", "relays=2 radius=1 protocol=df packet_bits=16 check="+check+" snr_db="+snr, "destination", 0.2).BER()
		}
		if slope := math.Log10(ber("20")/ber("28")) / 0.8; math.Abs(slope-want) > 0.3 {
			t.Errorf("with check %s the slope is %.2f, want about %v", check, slope, want)
		} else {
			t.Logf("with check %s the slope is %.2f", check, slope)
		}
	}
}

func TestManyRelaysAgreeWhetherOrNotTheyAreDealtColumns(t *testing.T) {
	if testing.Short() {
		t.Skip("256 relays take a few seconds")
	}
	// The sum of many random weights is as Gaussian as the sum of many fading gains.
	const settings = "relays=256 snr_db=5 packet_bits=16 weights="
	random, dealt := measure(t, "rstbc", settings+"random", "destination", 0.1), measure(t, "rstbc", settings+"centralized", "destination", 0.1)
	expect(t, random, "ber", dealt.BER(), dealt.BER()*0.1/1.96)
}
