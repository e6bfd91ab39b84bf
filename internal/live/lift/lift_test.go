package lift_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/review"
	"github.com/coopwave/coopwave/sdr"
)

// experiments returns every built-in one, with the settings that take its genie away, and then other protocols.
func experiments(t *testing.T) (cases [][2]string) {
	for _, name := range loader.Builtins(flowgraphs.FS) {
		file, err := loader.Open(name, flowgraphs.FS)
		if err != nil {
			t.Fatal(err)
		}
		if file.IsNode() || strings.HasPrefix(name, "live_") {
			continue
		}
		settings := ""
		if slices.ContainsFunc(file.Params, func(p *loader.Param) bool { return p.Name == "check" }) {
			settings = "check=crc"
		}
		if name == "interference" {
			settings = "antennas=2"
		}
		cases = append(cases, [2]string{name, settings})
	}
	return append(cases, [][2]string{
		{"single_relay", "protocol=incremental_df check=crc"}, {"single_relay", "amplifier=fixed nakagami_m=2"},
		{"two_way", "protocol=pnc"}, {"two_way", "protocol=anc"}, {"best_relay", "relays=6"}, {"harq", "check=crc modem.fft_size=128"},
	}...)
}

func TestBuiltinExperimentsGoOnTheAir(t *testing.T) {
	for _, c := range experiments(t) {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			settings := c[1] + " snr_db=50"
			if c[0] == "rstbc" {
				settings = c[1] + " snr_db=70"
			}
			bed := lifted(t, c[0], settings)
			carriesData(t, bed, 4)
			checkOnlyRadios(t, bed)

			path, err := bed.Export(t.TempDir(), false)
			if err != nil {
				t.Fatal(err)
			}
			exported := lifted(t, path, "")
			for _, findings := range review.Testbed(exported) {
				if len(findings.Warnings) > 0 {
					t.Error(findings.Warnings)
				}
			}
			carriesData(t, exported, 1)
		})
	}
}

// checkOnlyRadios fails if stations could reach each other by anything but samples.
func checkOnlyRadios(t *testing.T, bed *testbed.Testbed) {
	owners := map[graph.Block]string{}
	for _, n := range bed.Nodes {
		for name, block := range n.Graph.Blocks {
			if owner, shared := owners[block]; shared {
				t.Errorf("%s and %s share the block %s", owner, n.Name, name)
			}
			owners[block] = n.Name
			switch block.(type) {
			case *sdr.Source, *sdr.Sink:
			case graph.External:
				t.Errorf("%s of %s reaches outside", name, n.Name)
			}
		}
	}
}

func simulate(t *testing.T, name, settings string) meter.Count {
	file, err := loader.Open(name, flowgraphs.FS)
	if err != nil {
		t.Fatal(err)
	}
	g, err := file.Build(settingsOf(settings + " bits=4e6"))
	if err != nil {
		t.Fatal(err)
	}
	if err := g.Run(t.Context(), graph.RunOptions{Seed: 1, Serial: true}); err != nil {
		t.Fatal(err)
	}
	block, _ := g.Block("destination")
	return block.(*meter.Errors).Count()
}

// The air must be no better than the simulation, and no worse than it is with 1 dB less.
func TestAirIsWithinADecibelOfTheSimulation(t *testing.T) {
	for _, c := range []struct {
		name, settings string
		snr            int
	}{
		{"single_relay", "protocol=incremental_af check=crc", 10},
		{"harq", "check=crc loss_rate=0.2", 6},
		{"two_way", "protocol=anc", 15},
		{"link", "hop.fading=rician hop.shadowing_db=3 hop.antennas=2 hop.correlation=0.8", 6},
	} {
		t.Run(c.name, func(t *testing.T) {
			at := func(snr int) string { return fmt.Sprint(c.settings, " snr_db=", snr) }
			live := measure(t, lifted(t, c.name, at(c.snr)), 1200)["destination"]
			ideal, weaker := simulate(t, c.name, at(c.snr)), simulate(t, c.name, at(c.snr-1))
			if low, high := live.Interval(); high < ideal.BER() || low > weaker.BER() {
				t.Errorf("the BER is %.3g to %.3g on the air, but %.3g in simulation and %.3g with 1 dB less", low, high, ideal.BER(), weaker.BER())
			}
			idealOutage, _ := ideal.Outage()
			weakerOutage, _ := weaker.Outage()
			if low, high := live.OutageInterval(); high < idealOutage || low > weakerOutage {
				t.Errorf("the outage is %.3g to %.3g on the air, but %.3g in simulation and %.3g with 1 dB less", low, high, idealOutage, weakerOutage)
			}
			got, _ := live.Throughput()
			if want, _ := ideal.Throughput(); math.Abs(got-want) > 0.1*want {
				t.Errorf("the throughput is %.3g on the air, but %.3g in simulation", got, want)
			}
		})
	}
}

func TestAcksThatTheAirLosesCostRepeats(t *testing.T) {
	bed := lifted(t, "harq", "check=crc snr_db=50 destination.power_db=-100")
	count := measure(t, bed, 30)["destination"]
	if throughput, _ := count.Throughput(); count.Packets != 30 || count.BitErrors > 0 || math.Abs(throughput-1.0/3) > 1e-9 {
		t.Errorf("got %d packets, %d errors and a throughput of %g; want each of 30 packets once, in three slots", count.Packets, count.BitErrors, throughput)
	}
}

func TestMissedPacketsAreGuessed(t *testing.T) {
	for name, settings := range map[string]string{"single_relay": "source.power_db=-100", "two_way": "relay.power_db=-100"} {
		bed := lifted(t, name, settings)
		count := measure(t, bed, 20)["destination"]
		if outage, _ := count.Outage(); count.BER() != 0.5 || outage != 1 || countOf(bed, "missed_packets") != 20 {
			t.Errorf("%s: got a BER of %g, an outage of %g and %d missed packets", name, count.BER(), outage, countOf(bed, "missed_packets"))
		}
	}
}

func TestSeedGivesTheSameCounts(t *testing.T) {
	bed := lifted(t, "harq", "check=crc snr_db=3")
	if first, second := measure(t, bed, 60)["destination"], measure(t, bed, 60)["destination"]; first != second || first.BitErrors == 0 {
		t.Errorf("got %+v and then %+v", first, second)
	}
}

func TestSchedules(t *testing.T) {
	for _, c := range [][3]string{
		{"single_relay", "", "source > destination relay; relay > destination"},
		{"df_alamouti", "", "source > relay1 relay2; relay1 relay2 > destination"},
		{"harq", "check=crc rounds=2", "source > destination; destination > source; source > destination"},
		{"two_way", "protocol=pnc", "a > b; a b > relay; relay > b"},
		{"sdf_nt", "", "source > destination relay; source relay > destination"},
		{"arc", "check=crc", "source relay2 relay1 > relay1 relay2 destination"},
	} {
		var phases []string
		for _, p := range lifted(t, c[0], c[1]).Plan.Phases {
			phases = append(phases, strings.Join(p.Senders, " ")+" > "+strings.Join(p.Receivers, " "))
		}
		if got := strings.Join(phases, "; "); got != c[2] {
			t.Errorf("%s: got %s, want %s", c[0], got, c[2])
		}
	}
}

func TestFeedbackLeavesNoIdleTime(t *testing.T) {
	plan := lifted(t, "harq", "check=crc live.turnaround_samples=1e5").Plan
	var busy int64
	for _, p := range plan.Phases {
		busy += p.Length
	}
	if float64(busy) < 0.9*float64(plan.SlotLength) {
		t.Errorf("bursts fill %d of %d samples", busy, plan.SlotLength)
	}
	carriesData(t, lifted(t, "harq", "check=crc snr_db=50 live.turnaround_samples=1e5"), 40)
}

func TestStationsBothSendAndReceive(t *testing.T) {
	bed := lifted(t, write(t, `"stations": {"alice": ["a", "at_a"], "bob": ["b", "at_b"]},
		"blocks": {
			"a": {"type": "random_source"}, "b": {"type": "random_source"}, "map": {"type": "modulator", "repeat": 2},
			"hop": {"type": "fading_channel", "repeat": 2, "snr_db": 50}, "detect": {"type": "demodulator", "repeat": 2},
			"at_a": {"type": "error_meter"}, "at_b": {"type": "error_meter"}},
		"connect": ["a -> map[1]", "b -> map[2]", "map -> hop -> detect", "detect[1] -> at_b.received", "detect[2] -> at_a.received",
			"a -> at_b.sent", "b -> at_a.sent"]`), "")
	if len(bed.Nodes) != 2 || bed.Node("alice") == nil || bed.Node("bob") == nil || len(bed.Meters()) != 2 {
		t.Fatalf("got the stations %+v", bed.Plan.Stations)
	}
	carriesData(t, bed, 20)
}

func TestLoopThroughFeedback(t *testing.T) {
	// Each packet is sent twice if the one before it was acknowledged.
	bed := lifted(t, write(t, `"blocks": {
			"data": {"type": "random_source"}, "protect": {"type": "crc_append"}, "map": {"type": "modulator"},
			"again": {"type": "gate", "open_on": "ack"}, "hop": {"type": "fading_channel", "repeat": 2, "snr_db": 50},
			"detect": {"type": "demodulator"}, "check": {"type": "crc_check"}, "ack": {"type": "feedback"}, "later": {"type": "delay"},
			"destination": {"type": "error_meter", "slots": 1}},
		"connect": ["data -> protect -> map -> hop[1]", "map -> again -> hop[2]", "hop -> detect -> check -> destination.received",
			"check -> ack -> later -> again.feedback", "again.open -> destination.extra_slots", "data -> destination.sent"]`), "")
	carriesData(t, bed, 20)
	if got, _ := bed.Meters()[0].Count.Throughput(); math.Abs(got-20.0/39) > 1e-9 {
		t.Errorf("the throughput is %g, want 20 packets in 39 slots", got)
	}
}

func TestRefusals(t *testing.T) {
	twoHops := func(more, chains string) string {
		return write(t, `"blocks": {`+more+`
			"data": {"type": "random_source"}, "map": {"type": "modulator"}, "first": {"type": "fading_channel"}, "relay": {"type": "relay"},
			"second": {"type": "fading_channel"}, "detect": {"type": "demodulator"}, "destination": {"type": "error_meter"}},
			"connect": ["data -> map -> first -> relay -> second -> detect -> destination.received", "data -> destination.sent", `+chains+`]`)
	}
	for _, c := range [][3]string{
		{"harq", "", "genie is a genie: a radio cannot be shown what was sent; set check=crc"},
		{"arc", "check=crc detector=genie", "source.out -> detect.genie is a genie"},
		{twoHops("", `"map -> detect.known"`), "", "map.out -> detect.known is a genie"},
		{twoHops(`"later": {"type": "delay"},`, `"relay -> later -> first"`), "", "a radio is deaf while it sends"},
		{twoHops(`"other": {"type": "modulator"},`, `"data -> other -> first"`), "", "source sends both map and other into it"},
		{"best_relay", "relays=9", "more than 8 bursts"},
		{"link", "hop.antennas=5", "at most 4"},
		{"single_relay", "modem.soundings=1", "need at least 3"},
		{"single_relay", "live.turnaround=1", `did you mean "turnaround_samples"`},
		{"single_relay", "relay.device=driver=uhd", "needs --radios or --node relay"},
		{"selective_relay", "", "open ports"},
		{"live_sender", "", "no fading_channel"},
	} {
		if _, err := tryLift(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s %s: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestSettingsReachBlocksAndStations(t *testing.T) {
	bed := lifted(t, "best_relay", "relay.power_db=-3 relay2.power_db=-6 relay.threshold_db=7")
	for i, want := range []float64{0, -3, -6, -3, 0} {
		if node := bed.Air.Nodes[i]; node.PowerDB != want {
			t.Errorf("%s has the power %g dB, want %g", node.Name, node.PowerDB, want)
		}
	}
	if !strings.Contains(bed.Plan.Files["relay3.json"], `"threshold_db": 7`) || bed.Values["relay.power_db"] != -3.0 {
		t.Errorf("got the values %v and\n%s", bed.Values, bed.Plan.Files["relay3.json"])
	}
}

func init() { graph.Register[jammer]("jammer", "A user's own source, which no clock drives.") }

type jammer struct {
	Out   graph.Out[*stream.Samples] `port:"out"`
	Lanes int                        `param:"lanes" default:"32"`
}

func (j *jammer) Work() error {
	rows.Fill(j.Out.Next(nil, graph.Shape{Lanes: j.Lanes, Antennas: 1, Length: 128}).Items, 1i)
	return nil
}

func TestSourceOfAUsersOwn(t *testing.T) {
	bed := lifted(t, write(t, `"blocks": {
			"data": {"type": "random_source"}, "map": {"type": "modulator"}, "jam": {"type": "jammer"},
			"hop": {"type": "fading_channel", "snr_db": 50, "antennas": 3}, "detect": {"type": "demodulator"}, "destination": {"type": "error_meter"}},
		"connect": ["data -> map -> hop -> detect -> destination.received", "jam -> hop", "data -> destination.sent"]`), "")
	carriesData(t, bed, 30)
	if sent := countOf(bed, "sent_bursts"); sent != 3*30 {
		t.Errorf("%d bursts were sent, want a beacon, a packet and the jammer's in each of 30 slots", sent)
	}
}
