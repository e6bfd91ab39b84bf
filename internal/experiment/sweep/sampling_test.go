package sweep

import (
	"bytes"
	"encoding/csv"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/theory"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

var coverageSeeds = flag.Int("seeds", 0, "measure the coverage of fading links with so many seeds, which takes minutes for 500")

// weighted takes a built-in flowgraph's name and its settings, separated by spaces.
func weighted(limits Limits, line string) Config {
	name, settings, _ := strings.Cut(line, " ")
	return weightedFile(limits, must(loader.Open(name, flowgraphs.FS)), settings)
}

func weightedFile(limits Limits, file *loader.File, settings string) Config {
	config := Config{Flowgraph: file, Seed: 1, Limits: limits, Workers: 1, ImportanceSampling: true}
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		config = config.withSetting(name, value)
	}
	return config
}

func fromDB(db float64) float64 { return math.Pow(10, db/10) }

// craigBPSK is the BER over a gain whose power g has the mean of exp(-s·g) that is given, by Craig's form of Q.
func craigBPSK(snrDB float64, meanOfExp func(s float64) float64) float64 {
	at := func(angle float64) float64 { return meanOfExp(fromDB(snrDB) / math.Pow(math.Sin(angle), 2)) }
	return quad.Fixed(at, 0, math.Pi/2, 200, nil, 0) / math.Pi
}

func ricianBPSK(kDB, snrDB float64) float64 {
	k := fromDB(kDB)
	return craigBPSK(snrDB, func(s float64) float64 { return (1 + k) / (1 + k + s) * math.Exp(-k*s/(1+k+s)) })
}

func shadowed(deviationDB, snrDB float64, rate func(snr float64) float64) float64 {
	at := func(z float64) float64 { return distuv.UnitNormal.Prob(z) * rate(fromDB(snrDB+deviationDB*z)) }
	return quad.Fixed(at, -12, 12, 1000, nil, 0)
}

func awgnBPSK(snr float64) float64     { return theory.Q(math.Sqrt(2 * snr)) }
func rayleighBPSK(snr float64) float64 { return theory.RayleighBPSK(1, snr) }

func wantRate(t *testing.T, p *Point, metric results.Metric, want float64) {
	t.Helper()
	if !p.Sampling.Weighted() {
		t.Fatalf("sampled plainly, because %s", p.Sampling.PlainBecause)
	}
	got := p.Estimate(DefaultMeter, metric)
	// Twice the half-width is about four standard errors.
	if precision := stats.Precision(got); precision > 0.15 || math.Abs(got.Rate()/want-1) > 2*precision {
		t.Errorf("the %s is %.3e ±%.0f%%, want %.3e", metric, got.Rate(), 100*precision, want)
	}
}

func TestWeightedRatesMeetClosedForms(t *testing.T) {
	for line, want := range map[string]float64{
		"link snr_db=85":                                    rayleighBPSK(fromDB(85)),
		"link snr_db=30 antennas=3":                         theory.RayleighBPSK(3, fromDB(30)),
		"link snr_db=85 data.packets=4 data.idle_slots=1":   rayleighBPSK(fromDB(85)),
		"link snr_db=85 coherence_symbols=8 data.lanes=1":   rayleighBPSK(fromDB(85)),
		"link snr_db=125 hop.gain_db=-40":                   rayleighBPSK(fromDB(85)),
		"link snr_db=25 fading=rician hop.k_factor_db=12":   ricianBPSK(12, 25),
		"link snr_db=60 fading=rician hop.k_factor_db=6":    ricianBPSK(6, 60),
		"link snr_db=80 hop.shadowing_db=8":                 shadowed(8, 80, rayleighBPSK),
		"link snr_db=35 hop.shadowing_db=6 fading=awgn":     shadowed(6, 35, awgnBPSK),
		"alamouti snr_db=45 coherence_blocks=0":             theory.RayleighBPSK(2, fromDB(45)),
		"link snr_db=32 hop.nakagami_m=3":                   theory.RayleighBPSK(3, fromDB(32)/3),
		"link snr_db=100 hop.nakagami_m=0.7":                craigBPSK(100, func(s float64) float64 { return math.Pow(1+s/0.7, -0.7) }),
		"link snr_db=45 antennas=2 hop.correlation=0.9":     craigBPSK(45, func(s float64) float64 { return 1 / (1 + 1.9*s) / (1 + 0.1*s) }),
		"multi_hop snr_db=80 protocol=df hops=3":            3 * rayleighBPSK(fromDB(80)),
		"single_relay snr_db=45 protocol=df sr_gain_db=100": theory.RayleighBPSK(2, fromDB(45)),
		// A's link is used once. B's is used twice with one gain, and two errors cancel: 2·E[Q(1-Q)] = (1/4 + 1/(2π))/snr.
		"two_way snr_db=80 protocol=xor": (0.25 + 0.25 + 1/(2*math.Pi)) / fromDB(80),
	} {
		t.Run(line, func(t *testing.T) {
			config := weighted(Limits{Precision: 0.05}, line+" modulation=bpsk packet_bits=16")
			wantRate(t, complete(t, config, nil).Points[0], results.BER, want)
		})
	}
}

func TestEveryMetricIsWeighted(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	const settings = "harq snr_db=20 rounds=2 modulation=bpsk packet_bits=1"
	p := complete(t, weighted(Limits{Precision: 0.03}, settings), nil).Points[0]
	config := weighted(Limits{MaxBits: 10_000_000}, settings)
	config.ImportanceSampling = false
	plain := complete(t, config, nil).Points[0]
	for _, metric := range results.Metrics {
		low, high := p.Estimate(DefaultMeter, metric).Interval()
		plainLow, plainHigh := plain.Estimate(DefaultMeter, metric).Interval()
		if !p.Sampling.Weighted() || high < plainLow || low > plainHigh || high > 1.5*low {
			t.Errorf("the %s is %.4g to %.4g, and plainly %.4g to %.4g", metric, low, high, plainLow, plainHigh)
		}
	}
	outage := complete(t, weighted(Limits{Precision: 0.05, Metric: results.Outage}, "link snr_db=50 antennas=2 packet_bits=2"), nil)
	wantRate(t, outage.Points[0], results.Outage, math.Pow(fromDB(5-50), 2)/2)
}

func TestAMetricThatThePilotHasNotCheckedGetsAWideInterval(t *testing.T) {
	config := weighted(Limits{Precision: 0.1, Metric: results.Outage}, "alamouti snr_db=50 packet_bits=4")
	p := complete(t, config, nil).Points[0]
	wantRate(t, p, results.Outage, math.Pow(fromDB(5-50), 2)/2)
	if precision := stats.Precision(p.Estimate(DefaultMeter, results.BER)); precision < 1000 {
		t.Errorf("the BER is given to ±%g, though two antennas could cancel", precision)
	}
}

func init() { graph.Register[runningLevel]("running_level", "Scales by the mean power so far.") }

// runningLevel is an observation's way through a block that averages over the run.
type runningLevel struct {
	In  graph.In[*stream.Observation]  `port:"in"`
	Out graph.Out[*stream.Observation] `port:"out"`

	sum, count float32
}

func (r *runningLevel) Start(*graph.Env) error {
	r.sum, r.count = 0, 0
	return nil
}

func (r *runningLevel) Work() error {
	in := r.In.Frame()
	out := r.Out.Next(in, in.Shape)
	out.CopyFrom(in)
	for i, y := range in.Items {
		r.sum += real(y)*real(y) + imag(y)*imag(y)
		r.count++
		out.Items[i] *= complex(r.count/r.sum, 0)
	}
	return nil
}

// chain has the blocks hop and further ones between a modulator and a demodulator.
func chain(blocks, connections string) *loader.File {
	return flowgraph(`{"version": 1, "blocks": {
		"data": {"type": "random_source", "packet_bits": 16}, "map": {"type": "modulator"}, "detect": {"type": "demodulator"},
		"hop": {"type": "fading_channel", "snr_db": 70}, "destination": {"type": "error_meter"}, ` + blocks + `},
		"connect": ["data -> map", "detect -> destination.received", ` + connections + `]}`)
}

func TestWeightsFollowATrialThroughDelays(t *testing.T) {
	file := chain(`"late": {"type": "delay", "slots": 3}, "as_late": {"type": "delay", "slots": 3}, "relay": {"type": "relay", "protocol": "df"},
		"second": {"type": "fading_channel", "snr_db": 70}`,
		`"map -> hop -> relay -> late -> second -> detect", "data -> as_late -> destination.sent"`)
	p := complete(t, weightedFile(Limits{Precision: 0.05}, file, ""), nil).Points[0]
	wantRate(t, p, results.BER, 2*rayleighBPSK(fromDB(70)/2))
}

func TestWhatCannotBeWeightedIsSampledPlainly(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	limits := Limits{MaxBits: 100_000}
	const sent = `"data -> destination.sent", `
	for name, c := range map[string]struct {
		config Config
		reason string
	}{
		"common errors":    {weighted(limits, "link snr_db=0"), "common"},
		"no fading":        {weighted(limits, "link snr_db=14 fading=awgn"), "no link"},
		"a gain each":      {weighted(limits, "link snr_db=60 coherence_symbols=1"), "more than 64 gains"},
		"many links":       {weighted(limits, "best_relay relays=40"), "more than 64 gains"},
		"doppler":          {weighted(limits, "link snr_db=60 hop.doppler=0.01"), "doppler"},
		"correlated":       {weighted(limits, "link snr_db=40 antennas=2 fading=rician hop.correlation=0.5"), "correlated Rician"},
		"throughput":       {weighted(Limits{MaxBits: 100_000, Metric: results.Throughput}, "harq snr_db=40"), "throughput"},
		"cancelling":       {weighted(limits, "two_way protocol=pnc snr_db=80 packet_bits=4"), "cancel"},
		"fade, and cancel": {weighted(limits, "df_alamouti snr_db=65 packet_bits=4"), "cancel"},
		"missed by a CRC":  {weighted(limits, "single_relay protocol=selection_df check=crc snr_db=55 packet_bits=16"), "CRC"},
		"noise alone": {weightedFile(limits, chain(`"relay": {"type": "relay", "protocol": "df"}, "second": {"type": "fading_channel", "fading": "awgn", "snr_db": 14}`,
			sent+`"map -> hop -> relay -> second -> detect"`), ""), "noise alone"},
		"a strong direct path": {weightedFile(limits, chain(`"relay": {"type": "relay", "protocol": "df"}, "second": {"type": "fading_channel", "fading": "rician", "snr_db": 14}`,
			sent+`"map -> hop -> relay -> second -> detect"`), "second.k_factor_db=40"), "noise alone"},
		"a running mean": {weightedFile(limits, chain(`"level": {"type": "running_level"}`, sent+`"map -> hop -> level -> detect"`),
			"map.modulation=16qam detect.modulation=16qam"), "one trial change the errors of another"},
		"unlike namesakes": {weightedFile(limits, chain(`"other": {"type": "fading_channel", "fading": "rician", "links": "a"}`,
			sent+`"map -> hop -> detect", "map -> other -> detect"`), "hop.links=a"), "differ in their fading"},
	} {
		t.Run(name, func(t *testing.T) {
			record := complete(t, c.config, nil)
			if reason := record.Table().Rows[0].Sampling.PlainBecause; !strings.Contains(reason, c.reason) {
				t.Fatalf("the reason is %q, want one with %q", reason, c.reason)
			}
			c.config.ImportanceSampling = false
			if got, want := record.Points[0].Count(DefaultMeter), complete(t, c.config, nil).Points[0].Count(DefaultMeter); got != want {
				t.Errorf("counted %+v, but without the flag %+v", got, want)
			}
		})
	}
	_, err := New(Config{Testbed: &testbed.File{}, ImportanceSampling: true})
	wantError(t, err, "a testbed has none")
}

func TestWeightedResultsDoNotDependOnHowTheyWereRun(t *testing.T) {
	config := weighted(Limits{MaxBits: 700_000}, "single_relay packet_bits=16")
	config.Axes = []Axis{must(ParseAxis("snr_db=0,40"))}
	want := complete(t, config, nil)

	config.Workers = 3
	wantSameResults(t, complete(t, config, nil), want)

	begun := config
	begun.Limits.MaxBits = 250_000
	wantSameResults(t, complete(t, config, complete(t, begun, nil)), want)

	var parts []Part
	for _, shard := range []int{3, 1, 2} {
		parts = append(parts, Part{"shard", complete(t, config.withShard(shard, 3), nil)})
	}
	wantSameResults(t, stored(must(Merge(parts))), want)
}

func TestWeightedAndPlainTrialsStayApart(t *testing.T) {
	config := weighted(Limits{MaxBits: 50_000}, "link snr_db=60 packet_bits=16")
	plain := config
	plain.ImportanceSampling = false
	record, plainRecord := complete(t, config, nil), complete(t, plain, nil)
	if record.Version == recordVersion || plainRecord.Version != recordVersion {
		t.Errorf("the records have versions %d and %d; only the plain one may pass with an older program", record.Version, plainRecord.Version)
	}
	wantError(t, must(New(plain)).Resume(record), "the sampling is weighted")
	wantError(t, must(New(config)).Resume(plainRecord), "the sampling is plain")
	first := Part{"one", complete(t, config.withShard(1, 2), nil)}
	_, err := Merge([]Part{first, {"two", complete(t, plain.withShard(2, 2), nil)}})
	wantError(t, err, "the sampling is")

	for old, changed := range map[string]string{`"version": 2`: `"version": 1`, `"weighted":`: `"lost":`, `"proposal":`: `"lost":`, `"broad_fade": 0.`: `"broad_fade": 1.`} {
		_, err := decodeRecord(bytes.Replace(must(record.encode()), []byte(old), []byte(changed), 1))
		wantError(t, err, "damaged")
	}
}

func TestAWeightedRowHasNoCountThatWouldGiveAWrongRate(t *testing.T) {
	config := weighted(Limits{}, "single_relay protocol=incremental_df packet_bits=16")
	config.Axes = []Axis{must(ParseAxis("snr_db=0,40"))}
	lines := must(csv.NewReader(bytes.NewReader(complete(t, config, nil).Table().CSV())).ReadAll())
	header, plain, deep := lines[0], lines[1], lines[2]
	at := func(name string) int { return slices.Index(header, name) }
	if plain[at("weighted")] != "false" || plain[at("plain_because")] == "" || deep[at("weighted")] != "true" || deep[at("effective_sample_size")] == "" {
		t.Fatalf("got %q", lines)
	}
	for i, name := range header {
		isCount := strings.HasSuffix(name, "_errors") || strings.HasPrefix(name, "count.") ||
			slices.Contains([]string{"packets_in_outage", "slots_spent", "packets_delivered"}, name)
		if isCount && (deep[i] != "" || plain[i] == "") {
			t.Errorf("%s is %q in the plain row and %q in the weighted one", name, plain[i], deep[i])
		}
	}
}

func TestCoverageOfFadingLinks(t *testing.T) {
	if *coverageSeeds == 0 {
		t.Skip("give -seeds")
	}
	for _, c := range []struct {
		weighted bool
		settings string
		want     float64
	}{
		{false, "snr_db=25 packet_bits=1024", rayleighBPSK(fromDB(25))},
		{false, "snr_db=14 packet_bits=4096 fading=rician hop.k_factor_db=10", ricianBPSK(10, 14)},
		{false, "snr_db=10 packet_bits=1024 fading=rician hop.k_factor_db=12", ricianBPSK(12, 10)},
		{false, "snr_db=20 packet_bits=1024 fading=awgn hop.shadowing_db=8", shadowed(8, 20, awgnBPSK)},
		{true, "snr_db=85 packet_bits=256", rayleighBPSK(fromDB(85))},
		{true, "snr_db=20 packet_bits=32 antennas=4", theory.RayleighBPSK(4, fromDB(20))},
		{true, "snr_db=14 packet_bits=4096 fading=rician hop.k_factor_db=10", ricianBPSK(10, 14)},
		{true, "snr_db=25 packet_bits=256 fading=rician hop.k_factor_db=12", ricianBPSK(12, 25)},
		{true, "snr_db=45 packet_bits=256 fading=awgn hop.shadowing_db=8", shadowed(8, 45, awgnBPSK)},
		{true, "snr_db=80 packet_bits=32 hop.shadowing_db=8", shadowed(8, 80, rayleighBPSK)},
	} {
		t.Run(spellSampling(c.weighted)+" "+c.settings, func(t *testing.T) {
			config := weighted(Limits{MaxBits: 1e12}, "link modulation=bpsk "+c.settings)
			config.ImportanceSampling = c.weighted
			precisions := []float64{0.5, 0.1}
			if !c.weighted {
				// The package stats covers tight precisions, with far less work.
				precisions = precisions[:1]
			}
			wantCoverage(t, config, precisions, c.want)
		})
	}
}

// wantCoverage takes each seed from one precision on to the next.
func wantCoverage(t *testing.T, config Config, precisions []float64, want float64) {
	covered := map[float64]int{}
	for config.Seed = range uint64(*coverageSeeds) {
		var record *Record
		for _, config.Limits.Precision = range precisions {
			record = complete(t, config, record)
			if low, high := record.Points[0].Estimate(DefaultMeter, results.BER).Interval(); low <= want && want <= high {
				covered[config.Limits.Precision]++
			}
		}
	}
	for _, precision := range precisions {
		share := float64(covered[precision]) / float64(*coverageSeeds)
		t.Logf("at precision %g: %.1f%%", precision, 100*share)
		if share < 0.93 {
			t.Error("want at least 93%")
		}
	}
}
