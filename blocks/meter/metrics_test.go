package meter

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
	"github.com/coopwave/coopwave/internal/experiment/stats"
)

// bitPerLane returns packets of one bit.
func bitPerLane(bits ...uint8) *stream.Bits {
	frame := zeros(len(bits), 1)
	copy(frame.Items, bits)
	return frame
}

func withSNR(frame *stream.Bits, snr ...float32) *stream.Bits {
	frame.SNR = snr
	return frame
}

func twoPacketsInFourLanes() graphtest.Inputs {
	return graphtest.Inputs{
		"sent": {midTrial(zeros(4, 1)), zeros(4, 1)},
		"received": {
			withSNR(bitPerLane(1, 0, 0, 0), 9.9, 10, 11, float32(math.NaN())),
			withSNR(bitPerLane(1, 1, 0, 0), 0, 100, 100, float32(math.Inf(1))),
		},
		"extra_slots#1": {bitPerLane(1, 1, 0, 0), bitPerLane(1, 0, 0, 1)},
		"extra_slots#2": {bitPerLane(1, 0, 0, 0), zeros(0, 0)},
	}
}

func TestOutageAndThroughputMatchTheirDefinitions(t *testing.T) {
	meter := &Errors{OutageSNRDB: 10, Slots: 1.5}
	graphtest.Run(t, meter, twoPacketsInFourLanes())
	if got, measured := meter.Count().Outage(); got != 3.0/8 || !measured {
		t.Errorf("got the outage %g, measured %v; want 3/8", got, measured)
	}
	if got, measured := meter.Count().Throughput(); got != 5/(8*1.5+5) || !measured {
		t.Errorf("got the throughput %g, measured %v; want 5/17", got, measured)
	}
	graphtest.Check(t, graphtest.Case{
		New: func() graph.Block { return &Errors{OutageSNRDB: 10, Slots: 1.5} }, Inputs: twoPacketsInFourLanes(),
		Result: func(block graph.Block) any { return block.(*Errors).Count() },
	})
}

func TestNothingIsGuessed(t *testing.T) {
	meter := &Errors{OutageSNRDB: 5}
	graphtest.Run(t, meter, graphtest.Inputs{"sent": {zeros(2, 8)}, "received": {zeros(2, 8)}})
	_, hasOutage := meter.Count().Outage()
	_, hasThroughput := meter.Count().Throughput()
	text, _ := json.Marshal(meter.Count())
	if hasOutage || hasThroughput || strings.Contains(string(text), "outage") || strings.Contains(string(text), "throughput") {
		t.Errorf("outage %v, throughput %v, in %s", hasOutage, hasThroughput, text)
	}
}

func TestMisshapenSNRsAndExtraSlotsAreExplained(t *testing.T) {
	for want, inputs := range map[string]graphtest.Inputs{
		"2 lanes but 1 SNRs":              {"sent": {zeros(2, 8)}, "received": {withSNR(zeros(2, 8), 1)}},
		"one bit for each of the 2 lanes": {"sent": {zeros(2, 8)}, "received": {zeros(2, 8)}, "extra_slots#1": {zeros(2, 8)}},
		"one bit for each of the 3 lanes": {"sent": {zeros(3, 8)}, "received": {zeros(3, 8)}, "extra_slots#1": {zeros(2, 1)}},
	} {
		if _, err := graphtest.RunErr(&Errors{}, inputs); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// arq sends a packet until its SNR reaches 1, at most attempts times. Each attempt has a Rayleigh gain of
// its own, which all packets of a trial share.
type arq struct {
	meanSNR           float64
	attempts, packets int
}

// outage is that of the first attempt.
func (a arq) outage() float64 { return -math.Expm1(-1 / a.meanSNR) }

// throughput is (1 - p^K)/Σp^k over k from 0 to K-1, which is 1 - p for any number of attempts K.
func (a arq) throughput() float64 { return 1 - a.outage() }

// simulate adds a round of trials.
func (a arq) simulate(random *rand.Rand, count *Count) {
	const lanes = 32
	sent, received := zeros(lanes, 1), zeros(lanes, 1)
	failed := make([][]uint8, a.attempts)
	for attempt := range failed {
		failed[attempt] = make([]uint8, lanes)
		for lane := range lanes {
			snr := a.meanSNR * random.ExpFloat64()
			if attempt == 0 {
				received.SNR = append(received.SNR, float32(snr))
			}
			if snr < 1 && (attempt == 0 || failed[attempt-1][lane] == 1) {
				failed[attempt][lane] = 1
			}
		}
	}
	copy(received.Items, failed[a.attempts-1])
	var r round
	for range a.packets {
		r.compare(sent, received)
		r.addOutages(received.SNR, 1)
		for _, nack := range failed[:a.attempts-1] {
			r.addExtraSlots(nack)
		}
	}
	r.addTo(count, 1)
}

func TestCountsAddUpExactly(t *testing.T) {
	link := arq{meanSNR: 1, attempts: 3, packets: 2}
	var whole, pooled Count
	one, another := rand.New(rand.NewPCG(1, 2)), rand.New(rand.NewPCG(1, 2))
	for range 20 {
		link.simulate(one, &whole)
		var part, stored Count
		link.simulate(another, &part)
		text, _ := json.Marshal(part)
		if err := json.Unmarshal(text, &stored); err != nil {
			t.Fatal(err)
		}
		pooled = stored.Plus(pooled)
	}
	if pooled != whole || !pooled.ThroughputSums.Possible() {
		t.Errorf("the parts give\n%+v\nand the whole\n%+v", pooled, whole)
	}
}

// coverage returns how often an interval holds the truth, to ±0.7%, when sampling goes on until enough says so.
func coverage(link arq, truth float64, of func(Count) stats.Estimate, enough func(Count) bool) float64 {
	const runs = 1000
	random, covered := rand.New(rand.NewPCG(1, 2)), 0
	for range runs {
		var count Count
		for !enough(count) {
			for range 1 + count.Trials/200 {
				link.simulate(random, &count)
			}
		}
		if low, high := of(count).Interval(); low <= truth && truth <= high {
			covered++
		}
	}
	return float64(covered) / runs
}

func TestOutageAndThroughputIntervalsCover(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	outage := func(c Count) stats.Estimate { return c.OutageSums }
	throughput := func(c Count) stats.Estimate { return c.ThroughputSums }
	for _, c := range []struct {
		name      string
		link      arq
		precision float64
		// most is the highest coverage that is no waste. Where hardly a packet is lost, any is right.
		most float64
	}{
		{"outage", arq{1, 1, 1}, 0.1, 0.98},
		{"outage", arq{20, 1, 4}, 0.2, 0.98},
		{"throughput", arq{0.25, 1, 1}, 0.2, 0.98},
		{"throughput", arq{0.25, 3, 2}, 0.2, 0.98},
		{"throughput", arq{1, 2, 4}, 0.1, 0.98},
		{"throughput", arq{1, 4, 1}, 0.05, 0.98},
		{"throughput", arq{10, 2, 1}, 0.02, 0.99},
		{"throughput", arq{300, 2, 2}, 0.01, 1},
		{"throughput", arq{1e9, 2, 1}, 0.01, 1},
	} {
		t.Run(fmt.Sprintf("%s/%+v", c.name, c.link), func(t *testing.T) {
			of, truth := outage, c.link.outage()
			if c.name == "throughput" {
				of, truth = throughput, c.link.throughput()
			}
			stopped := coverage(c.link, truth, of, func(count Count) bool { return stats.GoalFor(c.precision).Met(of(count)) })
			early := coverage(c.link, truth, of, func(count Count) bool { return count.Trials >= 64 })
			t.Logf("%.3g: stopped at precision %g, %.1f%%; after 64 trials, %.1f%%", truth, c.precision, 100*stopped, 100*early)
			if stopped < 0.93 || stopped > c.most || early < 0.93 {
				t.Errorf("want a coverage from 93%% to %g%%", 100*c.most)
			}
		})
	}
}

func TestThroughputIntervalsHoldTheirRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		var count Count
		sums := &count.ThroughputSums
		slots, connections := pick(random, 0, 0.01, 1, 7), pick[int64](random, 1, 3)
		for range 1 + random.IntN(4) {
			packets := pick[int64](random, 1, 2, 100_000)
			lost := []int64{pick(random, 0, 1, packets-1, packets)}
			sums.Record(packets, slots, lost)
			sums.RecordExtra(connections*packets, []int64{pick(random, 0, 1, connections*packets)}, lost)
		}
		rate, _ := count.Throughput()
		low, high := count.ThroughputInterval()
		if ordered := 0 <= low && low <= rate && rate <= high && high < math.Inf(1); !ordered || !sums.Possible() {
			t.Fatalf("%+v: rate %g, interval %g to %g, possible %v", sums, rate, low, high, sums.Possible())
		}
	}
}

// BenchmarkPacketMetrics shows what outage and throughput add to a round of packets without errors.
func BenchmarkPacketMetrics(b *testing.B) {
	const lanes = 32
	packets, snr := zeros(lanes, 240), make([]float32, lanes)
	for _, name := range []string{"errors", "outage", "outage+throughput"} {
		withOutage, slots := name != "errors", float64(strings.Count(name, "throughput"))
		b.Run(name, func(b *testing.B) {
			var r round
			var count Count
			for b.Loop() {
				r.compare(packets, packets)
				if withOutage {
					r.addOutages(snr, 1)
				}
				r.addTo(&count, slots)
				r.reset(0)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(count.Packets), "ns/packet")
		})
	}
}
