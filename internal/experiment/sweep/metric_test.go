package sweep

import (
	"errors"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/results"
)

// measuringAll reports SNRs and spends two slots on a packet, so a spoilt packet is in outage too.
func (c Config) measuringAll() Config {
	return c.withSetting("link.snr", "true").withSetting("destination.slots", "2")
}

// asOlderRecord takes out what a program without outage, throughput, skewness, labels and block counts did not write.
func asOlderRecord(r *Record) *Record {
	r.Labels = nil
	maps.DeleteFunc(r.Resolved, func(key, _ string) bool {
		return strings.HasSuffix(key, ".slots") || strings.HasSuffix(key, ".outage_snr_db")
	})
	for _, p := range r.Points {
		for _, t := range []*tally{&p.Whole, &p.Cut} {
			t.BlockCounts, t.BlockRounds = nil, 0
			for name, count := range t.Meters {
				count.OutageSums, count.ThroughputSums = stats.Ratio{}, stats.Throughput{}
				count.BitSpread.Skew, count.SymbolSpread.Skew, count.PacketSpread.Skew = stats.Skew{}, stats.Skew{}, stats.Skew{}
				t.Meters[name] = count
			}
		}
	}
	return stored(r)
}

func TestPrecisionIsThatOfTheMetric(t *testing.T) {
	for _, c := range []struct {
		metric       results.Metric
		spoilt       string
		want, target float64
	}{
		{results.PER, "0.1", 0.1, 0.05},
		{results.Outage, "0.1", 0.1, 0.05},
		{results.Throughput, "0.1", 0.45, 0.005},
		{results.Throughput, "0.99", 0.005, 0.1},
		{results.Throughput, "0", 0.5, 0.001},
	} {
		config := configure(Limits{Metric: c.metric, Precision: c.target}).measuringAll().withSetting("spoilt", c.spoilt)
		point := complete(t, config, nil).Points[0]
		estimate := c.metric.Estimate(point.Count(DefaultMeter))
		precision := stats.Precision(estimate)
		if point.Stop != results.Precision || precision > c.target || precision < 0.8*c.target || math.Abs(estimate.Rate()/c.want-1) > 2*c.target {
			t.Errorf("%+v: got %g ±%g, ended by %s", c, estimate.Rate(), precision, point.Stop)
		}
	}
}

func TestAThroughputOfZeroRunsToItsLimit(t *testing.T) {
	config := configure(Limits{Metric: results.Throughput, Precision: 0.1, MaxBits: 1e5}).measuringAll().withSetting("spoilt", "1")
	row := complete(t, config, nil).Table().Rows[0]
	if rate := row.Rates[results.Throughput]; row.Stop != results.MaxBits || rate.Value != 0 || rate.High <= 0 || rate.High > 0.002 {
		t.Errorf("got %+v, ended by %s", rate, row.Stop)
	}
}

func TestAMetricThatIsNotMeasuredIsFoundAtAnyPoint(t *testing.T) {
	for metric, c := range map[results.Metric][3]string{
		results.Outage:     {"link.snr=true,false", "at link.snr=false", "without an SNR"},
		results.Throughput: {"destination.slots=1,0", "at destination.slots=0", "--set destination.slots=2"},
	} {
		err := must(New(configure(Limits{Metric: metric}, c[0]))).CheckMetric(t.Context())
		wantError(t, err, c[1], c[2])
		if !errors.Is(err, ErrNotMeasured) {
			t.Errorf("%v is not marked", err)
		}
		if err := must(New(configure(Limits{Metric: metric}).measuringAll())).CheckMetric(t.Context()); err != nil {
			t.Error(err)
		}
	}
}

func TestAllCountsAddUpOverShardsAndCheckpoints(t *testing.T) {
	config := configure(Limits{MaxBits: 3e5}).measuringAll()
	whole := complete(t, config, nil)
	row := whole.Table().Rows[0]
	if n := row.Count.PacketErrors; len(row.BlockCounts) != 2 || row.BlockCounts["link.spoilt_packets"] != n || row.Count.OutageSums.Errors != n {
		t.Errorf("%d packets were wrong, but the counts are %v and %+v", n, row.BlockCounts, row.Count.OutageSums)
	}
	first, second := complete(t, config.withShard(1, 2), nil), complete(t, config.withShard(2, 2), nil)
	wantSameResults(t, must(Merge([]Part{{"first", first}, {"second", second}})), whole)
	begun := complete(t, configure(Limits{MaxBits: 1e5}).measuringAll(), nil)
	wantSameResults(t, complete(t, config, begun), whole)
}

func TestNewMetricsOfAnOlderRecordRestOnNewTrials(t *testing.T) {
	older := asOlderRecord(complete(t, configure(Limits{MaxBits: 1e5}).measuringAll(), nil))
	olderPackets := older.Points[0].Whole.Meters[DefaultMeter].Packets
	row := complete(t, configure(Limits{MaxBits: 1e6}).measuringAll(), older).Table().Rows[0]
	want := row.Count.Packets - olderPackets
	if row.Count.OutageSums.Units != want || row.Count.ThroughputSums.Slots() != float64(2*want) || row.BlockCounts != nil {
		t.Errorf("%d packets are new, but the row is %+v", want, row)
	}
}

func TestOutagesAtDifferentThresholdsAreNeverPooled(t *testing.T) {
	shard := func(index int, threshold string) *Record {
		return complete(t, configure(Limits{MaxBits: 1e5}).measuringAll().withSetting("destination.outage_snr_db", threshold).withShard(index, 3), nil)
	}
	_, err := Merge([]Part{{"older", asOlderRecord(shard(1, "5"))}, {"low", shard(2, "5")}, {"high", shard(3, "30")}})
	wantError(t, err, "outage_snr_db is 5 in the first, but 30 in the second")
}

func TestLabelsComeFromTheFlowgraphOrTheDocsOfAnOlderOne(t *testing.T) {
	for _, c := range []struct {
		details string
		older   bool
		want    string
	}{
		{`"label": "Share spoilt"`, false, "Share spoilt"},
		{`"doc": "Eb/N0, with any tail counted in the rate."`, true, "Eb/N0"},
		{`"doc": "On the air: mean Es/N0 on a subcarrier."`, true, "Es/N0"},
		{`"doc": "Es/N0 less 3 dB."`, true, ""},
	} {
		config := configure(Limits{MaxBits: 1}, "spoilt=0.1")
		config.Flowgraph = flowgraph(strings.Replace(burstsFlowgraph, `"spoilt": 0.1`, `"spoilt": {"default": 0.1, `+c.details+`}`, 1))
		record := complete(t, config, nil)
		if c.older {
			record = asOlderRecord(record)
		}
		if got := record.Table().Rows[0].Labels["spoilt"]; got != c.want {
			t.Errorf("%s: got the label %q, want %q", c.details, got, c.want)
		}
	}
}
