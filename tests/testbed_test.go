//go:build cgo && linux

package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/coopwave/coopwave/internal/testkit/soapytest"
)

// testbedReport is what testbed prints with --json.
type testbedReport struct{ Nodes []testbedNode }

type testbedNode struct {
	runResult
	Name, State   string
	PID, Restarts int
}

func (r testbedReport) node(name string) (node testbedNode) {
	if i := slices.IndexFunc(r.Nodes, func(n testbedNode) bool { return n.Name == name }); i >= 0 {
		node = r.Nodes[i]
	}
	return node
}

func (n testbedNode) count(name string) (sum int64) {
	for _, block := range n.Blocks {
		sum += block.Counts[name]
	}
	return sum
}

// latest returns the last whole report that a testbed has printed.
func (r *running) latest() (report testbedReport) {
	text := "\n" + r.output.String()
	for at := strings.LastIndex(text, "\n{"); at >= 0; at = strings.LastIndex(text[:at], "\n{") {
		if json.NewDecoder(strings.NewReader(text[at:])).Decode(&report) == nil {
			break
		}
	}
	return report
}

func (w workspace) writeRandom(name string, length int) []byte {
	data := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	w.write(name, "%s", data)
	return data
}

func (w workspace) wantFile(name string, want []byte) {
	w.t.Helper()
	if got, err := os.ReadFile(filepath.Join(w.dir, name)); err != nil || !bytes.Equal(got, want) {
		w.t.Errorf("%d bytes came back as %d others (%v)", len(want), len(got), err)
	}
}

func TestTestbedsCarryAFileAtTheirDefaults(t *testing.T) {
	t.Parallel()
	for testbed, length := range map[string]int{
		"live_link": 1_000_000, "live_df_alamouti": 100_000, "live_arc_coded": 100_000,
		"live_af_alamouti": 20_001, "live_rstbc": 20_002, "live_sdf": 0, "live_arc": 20_003,
	} {
		t.Run(testbed, func(t *testing.T) {
			w := newWorkspace(t)
			want := w.writeRandom("sent", length)
			w.start("testbed", testbed, "--send", "sent", "--receive", "received").ends(0, "intact packets")
			w.wantFile("received", want)
		})
	}
}

func TestLostPacketsFailTheRunAndLeaveNoFile(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.writeRandom("sent", 100_000)
	w.write("received", "older")
	w.start("testbed", "live_link", "--set", "snr_db=12", "--send", "sent", "--receive", "received").ends(1, "packets are missing", "was not written")
	w.wantFile("received", []byte("older"))
}

func TestFilesPassThroughSoapySDR(t *testing.T) {
	t.Parallel()
	module, err := soapytest.Build(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	for testbed, relays := range map[string][]string{"live_link": nil, "live_df_alamouti": {"relay2", "relay1"}} {
		t.Run(testbed, func(t *testing.T) {
			w := workspace{t, t.TempDir(), []string{"env", soapytest.Variable + "=" + module}}
			want := w.writeRandom("sent", 1_000_000/(1+10*len(relays)))
			node := func(name string, args ...string) *running {
				return w.start(append(args, "testbed", testbed, "--node", name,
					"--set", name+".device=driver=coopwave_test,endpoint=ipc://air,node="+name,
					"--set", name+".frequency_hz=2.4G", "--set", name+".gain_db=0")...)
			}
			// The order is the least natural one.
			source, destination := node("source", "--send=sent"), node("destination", "--receive=received")
			others := []*running{w.start("air", testbed, "--listen", "ipc://air")}
			for _, name := range relays {
				others = append(others, node(name))
			}
			destination.ends(0, "intact packets")
			source.ends(0, "bursts")
			w.wantFile("received", want)
			for _, process := range slices.Backward(others) {
				process.signal(syscall.SIGINT).ends(0)
			}
			w.start("devices", "driver=coopwave_test").ends(0, "driver=coopwave_test,serial=1\tTest radio")
		})
	}
}

func TestKilledRelayCostsDiversityAndRejoins(t *testing.T) {
	t.Parallel()
	for _, testbed := range []string{"live_df_alamouti", "live_arc_coded"} {
		t.Run(testbed, func(t *testing.T) {
			w := newWorkspace(t)
			launcher := w.start("testbed", testbed, "--forever", "--json", "--watch=20ms", "--set", "snr_db=45", "--set", "fading=awgn")
			w.await("the relay to forward", func() bool { return launcher.latest().node("relay1").count("bursts") > 50 })
			if err := syscall.Kill(launcher.latest().node("relay1").PID, syscall.SIGKILL); err != nil {
				t.Fatal(err)
			}
			w.await("the relay to rejoin", func() bool {
				relay := launcher.latest().node("relay1")
				return relay.Restarts == 1 && relay.count("bursts") > 50
			})
			launcher.signal(syscall.SIGINT).ends(0, "starting it again")
			report := launcher.latest()
			meter := report.node("destination").Meters["destination"]
			// Only the burst that is cut off by the end of the run may be wrong.
			if meter["packets"] < 100 || meter["packet_errors"] > 1 || report.node("relay2").count("bursts") < report.node("relay1").count("bursts")+45 {
				t.Errorf("got %+v", report)
			}
		})
	}
}

func TestNoNodeOutlivesItsLauncher(t *testing.T) {
	t.Parallel()
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 0, syscall.SIGKILL: -1} {
		w := newWorkspace(t)
		launcher := w.start("testbed", "live_df_alamouti", "--forever", "--json", "--watch=20ms")
		w.await("packets", func() bool { return launcher.latest().node("destination").count("heard_bursts") > 0 })
		nodes := launcher.latest().Nodes
		launcher.signal(signal).ends(status)
		for _, node := range nodes {
			w.await(node.Name+" to end", func() bool {
				state, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", node.PID))
				return node.PID > 0 && (err != nil || bytes.Contains(state, []byte(") Z ")))
			})
		}
	}
}

func TestRecordingReplaysThroughAnotherDecoder(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	run := func(args ...string) testbedReport {
		r := w.start(append([]string{"testbed", "live_df_alamouti", "--json", "--set", "snr_db=15", "--set", "bits=1e6"}, args...)...)
		r.ends(0)
		return r.latest()
	}
	errors := func(r testbedReport) float64 { return r.node("destination").Meters["destination"]["bit_errors"] }
	live := run("--record", "destination=d.sigmf-meta", "--record", "relay1=r.sigmf-meta")
	replay := []string{"--node", "destination", "--replay", "d.sigmf-meta"}
	if same, other := run(replay...), run(append(replay, "--set", "decoder=conventional")...); errors(same) != errors(live) || errors(other) < 1.5*errors(live) {
		t.Errorf("%g errors live, %g replayed, and %g with the conventional decoder", errors(live), errors(same), errors(other))
	}
	if got, want := run("--node", "relay1", "--replay", "r.sigmf-meta").node("relay1").count("heard_bursts"), live.node("relay1").count("heard_bursts"); got != want || got < 200 {
		t.Errorf("the relay heard %d bursts, and %d in its recording", want, got)
	}
}

func TestTransmittersRecordingReplaysAtAReceiver(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	args := []string{"testbed", "live_link", "--json", "--set", "bits=1e5"}
	w.start(append(args, "--record", "source=sent.sigmf-meta")...).ends(0)
	replay := w.start(append(args, "--node", "destination", "--replay", "sent.sigmf-meta")...)
	replay.ends(0)
	if counted := replay.latest().node("destination").Meters["destination"]; counted["packets"] != 24 || counted["bit_errors"] != 0 {
		t.Errorf("got %v", counted)
	}
}

func TestTestbedIsSweptOverItsIdeal(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, workers := range []string{"1", "2"} {
		w.start("sweep", "live_af_alamouti", "--set", "snr_db=10", "--vary", "relay.power_db=-10,10", "--max-bits=4e5", "--workers", workers, "--out", workers+".csv").ends(0)
	}
	rows := w.rows("1.csv")
	if !slices.EqualFunc(rows, w.rows("2.csv"), maps.Equal) || len(rows) != 2 || !strings.HasSuffix(rows[0]["ber"], "e-01") || !strings.HasSuffix(rows[1]["ber"], "e-02") {
		t.Errorf("one worker counts %v, and two %v", rows, w.rows("2.csv"))
	}
	for _, name := range []string{"link", "live_link"} {
		w.start("sweep", name, "--vary", "snr_db=5,10", "--max-bits=2e5", "--out", name+".csv").ends(0)
	}
	w.start("plot", "live_link.csv", "link.csv", "--out", "both.svg").ends(0)
	if plot, _ := os.ReadFile(filepath.Join(w.dir, "both.svg")); !bytes.Contains(plot, []byte(">live_link<")) || !bytes.Contains(plot, []byte(">link<")) {
		t.Error("the plot lacks a curve")
	}
}
