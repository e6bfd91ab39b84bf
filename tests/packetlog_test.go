//go:build cgo && linux

package tests

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func sumOf(rows []csvRow, column string) (sum float64) {
	for _, row := range rows {
		sum += row.number(column)
	}
	return sum
}

func countOf(rows []csvRow, column, value string) (count int64) {
	for _, row := range rows {
		if row[column] == value {
			count++
		}
	}
	return count
}

func (w workspace) wantLogToAddUp(station string, counted map[string]float64) {
	w.t.Helper()
	rows := w.readRows("log/" + station + ".csv")
	if bits, errors := sumOf(rows, "bits"), sumOf(rows, "bit_errors"); bits != counted["bits"] || errors != counted["bit_errors"] {
		w.t.Errorf("the log of %s has %g errors in %g bits, but the meter %v", station, errors, bits, counted)
	}
}

func TestLogAddsUpToTheCounts(t *testing.T) {
	t.Parallel()
	for name, args := range map[string][]string{
		"two relays":  {"live_df_alamouti", "--set=coded=true", "--set=snr_db=8", "--set=bits=2e5"},
		"alternating": {"live_arc", "--set=snr_db=15", "--set=bits=2e5", "--in-process"},
		"derived":     {"single_relay", "--set=snr_db=3", "--set=bits=1e5"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			run := w.start(append([]string{"testbed", "--json", "--log=log"}, args...)...)
			run.ends(0)
			for _, node := range run.latest().Nodes {
				rows := w.readRows("log/" + node.Name + ".csv")
				if sent := countOf(rows, "forwarded", "1"); sent != node.count("bursts") {
					t.Errorf("%s has logged %d bursts of %d", node.Name, sent, node.count("bursts"))
				}
				if failed := countOf(rows, "crc_ok", "0"); name == "two relays" && failed != node.count("withheld_packets") {
					t.Errorf("%s has logged %d failed checks, but withheld %d packets", node.Name, failed, node.count("withheld_packets"))
				}
				if missed := countOf(rows, "lost", "channel"); missed != node.count("missed_packets") {
					t.Errorf("%s has logged %d missed packets of %d", node.Name, missed, node.count("missed_packets"))
				}
			}
			counted := run.latest().node("destination").Meters["destination"]
			if counted["bit_errors"] == 0 {
				t.Errorf("there are no errors to add up: %v", counted)
			}
			w.wantLogToAddUp("destination", counted)
			w.start(append([]string{"testbed", "--log=log"}, args...)...).ends(2, "--force")
		})
	}
}

func TestLogHasWhatTheAirDid(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("lab.json", `{"version": 1, "common": {"bits": 2e5}, "air": {"snr_db": 20, "headroom_db": 12},
		"nodes": {"source": {"flowgraph": "live_sender", "air": {"clock_ppm": 2}}, "destination": {"flowgraph": "live_receiver", "set": {"antennas": 2}}},
		"links": {"source -> destination": {"gain_db": -3}}}`)
	w.start("testbed", "lab.json", "--log=log", "--log-channels").ends(0, "from source", "mean SNR 1")
	rows := w.readRows("log/destination.csv")
	// Two antennas halve the error vector's power.
	for column, want := range map[string][2]float64{"snr_db": {17, 0.3}, "evm_db": {-20, 0.3}, "cfo_hz": {4800, 5}} {
		if mean := sumOf(rows, column) / float64(len(rows)); math.Abs(mean-want[0]) > want[1] {
			t.Errorf("%s is %g on average, want %g", column, mean, want[0])
		}
	}
	for i, sent := range w.readRows("log/source.csv") {
		if late := rows[i].number("time_ns") - sent.number("time_ns"); rows[i]["slot"] != strconv.Itoa(i) || rows[i]["from"] != "source" || math.Abs(late) > 3000 {
			t.Errorf("the burst %v was heard as %v", sent, rows[i])
		}
	}
	output, err := w.command("/usr/bin/python3", "-c", `
import json, numpy
log = numpy.load("log/destination.channels.npy")
assert log["gains"].shape == (96, len(json.load(open("log/destination.log.json"))["subcarriers"])), log["gains"].shape
assert list(log["slot"][:4]) == [0, 0, 1, 1] and list(log["rx_antenna"][:4]) == [0, 1, 0, 1] and set(log["sender"]) == {1}
level = 20 * numpy.log10(abs(log["gains"]))
assert abs(level.mean() + 15) < 0.2 and level.std() < 0.5, (level.mean(), level.std())`).CombinedOutput()
	if err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

func TestKillLeavesTheLogReadable(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	launcher := w.start("testbed", "live_link", "--forever", "--log=log", "--log-channels")
	w.awaitFile("log/destination.channels.npy", 50_000)
	launcher.signal(syscall.SIGKILL).ends(-1)
	rows := w.readRows("log/destination.csv")
	output, err := w.command("/usr/bin/python3", "-c", `import numpy; print(len(numpy.load("log/destination.channels.npy")))`).CombinedOutput()
	if records, _ := strconv.Atoi(strings.TrimSpace(string(output))); err != nil || len(rows) < 100 || records > len(rows) {
		t.Errorf("got %d rows, and of the channels %s (%v)", len(rows), output, err)
	}
}

func TestFullDiskEndsTheRunAndLeavesWholeRows(t *testing.T) {
	t.Parallel()
	w := workspace{t, t.TempDir(), []string{"prlimit", "--fsize=1000"}}
	w.start("testbed", "live_link", "--forever", "--in-process", "--log=log").ends(1, "the log is incomplete")
	if text, _ := os.ReadFile(filepath.Join(w.dir, "log/destination.csv")); !bytes.HasSuffix(text, []byte("\n")) {
		t.Errorf("the log ends in a part of a row:\n%s", text)
	}
}

// cleanLink has no errors, so any that are counted are the host's.
var cleanLink = []string{"--set=fading=awgn", "--set=profile=flat", "--set=snr_db=30"}

func TestRealTimeCountsNothingThatAHostLost(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	launcher := w.start(append(cleanLink, "testbed", "live_df_alamouti", "--real-time", "--forever", "--json", "--watch=20ms", "--log=log",
		"--set=relays=1", "--set=turnaround_slots=20", "--set=rate_hz=5e5")...)
	packets := func() float64 { return launcher.latest().node("destination").Meters["destination"]["packets"] }
	// The only relay stalls until its radio overflows, and then the destination does.
	for _, name := range []string{"relay1", "destination"} {
		before := packets()
		w.await("packets", func() bool { return packets() > before+5 })
		stalled, sent := launcher.latest().node(name).PID, launcher.latest().node("source").count("bursts")
		_ = syscall.Kill(stalled, syscall.SIGSTOP)
		w.await("the source to go on", func() bool { return launcher.latest().node("source").count("bursts") > sent+40 })
		_ = syscall.Kill(stalled, syscall.SIGCONT)
		w.await("an overflow", func() bool { return launcher.latest().node(name).count("overflows") > 0 })
	}
	before := packets()
	w.await("packets", func() bool { return packets() > before+30 })
	launcher.signal(syscall.SIGINT).ends(0, "packets are not counted", "its host fell behind")
	destination := launcher.latest().node("destination")
	counted := destination.Meters["destination"]
	if counted["bit_errors"] != 0 || destination.count("host_lost_packets") < 30 || destination.count("channel_lost_packets") != 0 {
		t.Errorf("got %+v", destination)
	}
	w.wantLogToAddUp("destination", counted)
}

func TestPacketsOnTheirWayAtAKillOrAStopAreNoErrors(t *testing.T) {
	t.Parallel()
	for _, inRealTime := range []bool{false, true} {
		w := newWorkspace(t)
		launcher := w.start("testbed", "multi_hop", "--forever", "--json", "--watch=50ms", fmt.Sprint("--real-time=", inRealTime),
			"--set=fading_channel.fading=awgn", "--set=snr_db=30", "--set=modem.rate_hz=5e5", "--set=live.turnaround_samples=1e5")
		awaitPackets := func() {
			packets := func() float64 { return launcher.latest().node("destination").Meters["destination"]["packets"] }
			before := packets()
			w.await("packets", func() bool { return packets() > before+70 })
		}
		awaitPackets()
		if inRealTime {
			_ = syscall.Kill(launcher.latest().node("relay1").PID, syscall.SIGKILL)
			w.await("the loss", func() bool {
				report := launcher.latest()
				return report.node("relay1").Restarts == 1 && report.node("relay1").count("heard_bursts") > 70
			})
			awaitPackets()
		}
		launcher.signal(syscall.SIGINT).ends(0)
		if destination := launcher.latest().node("destination"); destination.Meters["destination"]["bit_errors"] != 0 {
			t.Errorf("got %+v", destination)
		}
	}
}

func TestStationThatIsHeldUpUntilTheEndCausesNoErrors(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"source", "relay1"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t)
			launcher := w.start(append(cleanLink, "testbed", "live_df_alamouti", "--real-time", "--json", "--watch=20ms",
				"--set=relays=1", "--set=turnaround_slots=4", "--set=rate_hz=2e5", "--set=bits=2e5")...)
			w.await("packets", func() bool { return launcher.latest().node("destination").count("heard_bursts") > 2 })
			stalled := launcher.latest().node(name).PID
			_ = syscall.Kill(stalled, syscall.SIGSTOP)
			w.await("the end", func() bool { return launcher.latest().node("destination").State == "done" })
			// By then the launcher has told it to stop.
			reports := strings.Count(launcher.output.String(), "\n")
			w.await("some time", func() bool { return strings.Count(launcher.output.String(), "\n") > reports+15 })
			_ = syscall.Kill(stalled, syscall.SIGCONT)
			launcher.ends(0)
			if destination := launcher.latest().node("destination"); destination.Meters["destination"]["bit_errors"] != 0 {
				t.Errorf("got %+v", destination)
			}
		})
	}
}

func TestReplayedRelayLogsNoBurstAsWithheld(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.start("testbed", "live_df_alamouti", "--in-process", "--set=bits=2e4", "--record=relay1=heard.sigmf-meta").ends(0)
	w.start("testbed", "live_df_alamouti", "--node=relay1", "--replay=heard.sigmf-meta", "--log=log").ends(0)
	if rows := w.readRows("log/relay1.csv"); len(rows) != 5 || countOf(rows, "forwarded", "") != 5 {
		t.Errorf("got %v", rows)
	}
}

func TestSendersWaitUntilAllListen(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	// This stands for an ssh that takes long to log in. It runs the station here.
	w.write("ssh", `for last; do :; done; while [ ! -e go ]; do sleep 0.01; done; exec sh -c "$last"`)
	w.wrapper = []string{"env", "COOPWAVE_SSH=sh ssh"}
	launcher := w.start(append(cleanLink, "testbed", "live_link", "--real-time", "--json", "--watch=20ms", "--log=log", "--set=bits=1e5", "--set=rate_hz=2e5",
		"--set=radio_sink.head_start_ns=1e9", "--set=destination.host=slow", "--set=destination.program="+binary)...)
	w.await("some time", func() bool { return strings.Count(launcher.output.String(), "\n") > 20 })
	if source := launcher.latest().node("source"); source.State != "waiting" || source.PID != 0 {
		t.Errorf("the source has begun: %+v", source)
	}
	w.write("go", "")
	launcher.ends(0)
	destination := launcher.latest().node("destination")
	// A slow machine may lose some, but must say so.
	if counted := destination.Meters["destination"]; counted["bit_errors"] != 0 || int64(counted["packets"])+destination.count("host_lost_packets") != 24 {
		t.Errorf("got %+v", destination)
	}
}

func TestDestinationThatStartsLateCountsFromThere(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	settings := append(cleanLink, "--set=bits=4e6")
	air := w.start(append(settings, "air", "live_link", "--listen=ipc://air")...)
	node := func(name string) *running {
		return w.start(append(settings, "testbed", "live_link", "--air=ipc://air", "--json", "--watch=5ms", "--node", name)...)
	}
	first, source := node("destination"), node("source")
	w.await("packets", func() bool { return first.latest().node("destination").count("heard_bursts") > 10 })
	// Virtual time stands still while the source does.
	source.signal(syscall.SIGSTOP)
	first.signal(syscall.SIGINT).ends(0)
	awaitOnTheAir := func(names string) {
		w.await(names, func() bool { return strings.HasSuffix(air.output.String(), "on the air: "+names+"\n") })
	}
	awaitOnTheAir("source")
	second := node("destination")
	awaitOnTheAir("source, destination")
	source.signal(syscall.SIGCONT).ends(0)
	second.ends(0, "packets are not counted")
	air.signal(syscall.SIGINT).ends(0)
	destination := second.latest().node("destination")
	counted := destination.Meters["destination"]
	if counted["bit_errors"] != 0 || counted["packets"] == 0 || int64(counted["packets"])+destination.count("host_lost_packets") != 947 {
		t.Errorf("got %+v", destination)
	}
}

func TestLateBurstsNameTheTurnaroundThatSuffices(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	// In virtual time a burst is late if the relay reads so much at once that its turn has passed.
	args := append(cleanLink, "testbed", "live_df_alamouti", "--set=bits=2e5", "--set=relay.receiver.frame_items=65536")
	_, advice, _ := strings.Cut(w.output(args...), "would have sufficed, in place of 20.5 ms: --set ")
	advice, _, _ = strings.Cut(advice, "\n")
	if advice != "turnaround_slots=5" {
		t.Fatalf("the advice is %q", advice)
	}
	if output := w.output(append(args, "--set", advice)...); strings.Contains(output, "late") {
		t.Errorf("with %s:\n%s", advice, output)
	}
}

func TestMeasuredSNRLeavesOutBeacons(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.start("sweep", "two_way", "--live", "--vary=snr_db=20", "--max-bits=1e5", "--out=snr.csv").ends(0, "SNR dB")
	row := w.readRows("snr.csv")[0]
	if _, has := row["measured_snr_db.a.b"]; has {
		t.Error("the beacon has a column")
	}
	for _, column := range []string{"measured_snr_db", "measured_snr_db.a.relay", "measured_snr_db.relay.b"} {
		if math.Abs(row.number(column)-20) > 0.7 {
			t.Errorf("%s is %s", column, row[column])
		}
	}
}
