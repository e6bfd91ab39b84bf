//go:build cgo && linux

package tests

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func (w workspace) cell(name, column string) float64 {
	w.t.Helper()
	value, err := strconv.ParseFloat(w.rows(name)[0][column], 64)
	if err != nil {
		w.t.Fatal(err)
	}
	return value
}

// Both draw the same channels and noise, so only rounding can part their counts.
func TestPythonRelayAgreesWithTheGoRelay(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, where := range [][]string{
		{"--max-bits=2e6"},
		{"--max-bits=1e6", "--set=first_hop.antennas=2", "--set=first_hop.coherence_symbols=6", "--set=amplify.threshold_db=18"},
		{"--max-bits=5e4", "--live"},
	} {
		flags := append([]string{"sweep", "--set=snr_db=15", "--force"}, where...)
		w.start(append(flags, pythonExample(t), "--set=lanes=32", "--out=python.csv")...).ends(0)
		w.start(append(flags, "single_relay", "--out=go.csv")...).ends(0)
		got, want := w.cell("python.csv", "bit_errors"), w.cell("go.csv", "bit_errors")
		if want < 20 || math.Abs(got-want) > 2 || w.cell("python.csv", "bits") != w.cell("go.csv", "bits") {
			t.Errorf("%v: %v errors in Python, and %v in Go", where, got, want)
		}
	}
	w.start("sweep", pythonExample(t), "--set=snr_db=15", "--max-bits=3e7", "--out=long.csv").ends(0)
	const reference = 1.62e-3
	// Twice the half-width of the 95% interval is about four standard errors.
	if ber := w.cell("long.csv", "ber"); math.Abs(ber-reference) > w.cell("long.csv", "ber_high")-w.cell("long.csv", "ber_low") {
		t.Errorf("the BER is %g", ber)
	}
	w.start("testbed", pythonExample(t), "--set=snr_db=60", "--send", w.write("sent.txt", "through Python"), "--receive=got.txt").ends(0)
}

// Weighting only the other two links would give half the true rate, with a narrow interval.
func TestChannelInPythonIsSampledPlainly(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("fade.py", `
from coopwave import *

class Fade(Block):
    def draw(self, *shape):
        return self.rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5

    def work(self, sent):
        h, noise = self.draw(1, 1, 1, sent.lanes), 1e-4
        return Observation(h[0] * sent.items + noise**0.5 * self.draw(*sent.items.shape), noise, [Sender(h)])
`)
	w.write("fade.json", `{"version": 1, "params": {"snr_db": {"default": 40, "shared": true}}, "blocks": {
		"data": {"type": "random_source", "packet_bits": 32}, "map": {"type": "modulator"}, "direct": {"type": "fading_channel"},
		"first_hop": {"type": "python", "file": "fade.py", "inputs": {"in": "samples"}, "outputs": {"out": "observations"}},
		"amplify": {"type": "relay", "protocol": "af"}, "second_hop": {"type": "fading_channel"},
		"combine": {"type": "demodulator"}, "destination": {"type": "error_meter"}},
		"connect": ["data -> map -> direct -> combine -> destination.received",
			"map -> first_hop -> amplify -> second_hop -> combine", "data -> destination.sent"]}`)
	w.start("sweep", "fade.json", "--importance-sampling", "--max-bits=1e4").ends(0, `"first_hop" is a channel in Python`)
}

// flipper notes its process, prints, and flips bits at random.
const flipper = `
import os
import coopwave
from settings import SCALE

with open("pids", "a") as pids:
    print(os.getpid(), file=pids)

class Flip(coopwave.Block):
    share: float
    fault: str

    def work(self, bits):
        if bits.slot == 0:
            print("chatter")
        if self.fault == "raise":
            return bits.itmes
        if self.fault == "hang":
            open("hanging", "w").close()
            sum(range(10**15))  # This loop in C holds the GIL.
        return bits.items ^ (self.rng.random(bits.items.shape) < self.share * SCALE)
`

func writeFlipper(w workspace) workspace {
	w.write("flip.py", "%s", flipper)
	w.write("settings.py", "SCALE = 1")
	w.write("flip.json", `{"version": 1, "blocks": {
		"data": {"type": "random_source", "bits": 1e5}, "map": {"type": "modulator"}, "hop": {"type": "fading_channel", "snr_db": 90},
		"detect": {"type": "demodulator"}, "back": {"type": "python", "file": "flip.py",
			"inputs": {"in": "bits"}, "outputs": {"out": "bits"}, "params": {"share": 0.1, "fault": ""}},
		"destination": {"type": "error_meter"}},
		"connect": ["data -> back -> map -> hop -> detect -> destination.received", "data -> destination.sent"]}`)
	return w
}

// pythonProcesses returns those that have loaded the flipper since the last call, and how many of them are alive.
func (w workspace) pythonProcesses() (started []string, alive func() int) {
	path := filepath.Join(w.dir, "pids")
	text, _ := os.ReadFile(path)
	os.Remove(path)
	started = strings.Fields(string(text))
	return started, func() (count int) {
		for _, pid := range started {
			// A zombie has no command line.
			if line, _ := os.ReadFile("/proc/" + pid + "/cmdline"); len(line) > 0 {
				count++
			}
		}
		return count
	}
}

func TestPythonSweepsRepeatAndNoticeEdits(t *testing.T) {
	t.Parallel()
	w := writeFlipper(newWorkspace(t))
	sweep := func(args ...string) *running {
		return w.start(append([]string{"sweep", "flip.json", "--vary=back.share=0.01,0.2", "--max-bits=6e6"}, args...)...)
	}
	sweep("--workers=1", "--out=one.csv").ends(0)
	if ber := w.cell("one.csv", "ber"); math.Abs(ber/0.01-1) > 0.017 /* four standard errors */ {
		t.Errorf("the BER is %g", ber)
	}
	if started, alive := w.pythonProcesses(); len(started) != 1 || alive() > 0 {
		t.Errorf("one worker has started %v, and left %d", started, alive())
	}
	sweep("--workers=3", "--max-bits=2e6", "--out=three.csv").ends(0)
	if started, alive := w.pythonProcesses(); len(started) > 3 || alive() > 0 {
		t.Errorf("three workers have started %v, and left %d", started, alive())
	}
	sweep("--workers=2", "--resume", "--out=three.csv").ends(0)
	w.wantSameRows("three.csv", "one.csv")
	sweep("--shard=1/2", "--workers=1", "--out=1.csv").ends(0)
	sweep("--shard=2/2", "--workers=1", "--out=2.csv").ends(0)
	w.start("merge", "1.csv", "2.csv", "--out=merged.csv").ends(0)
	w.wantSameRows("merged.csv", "one.csv")

	w.write("settings.py", "SCALE = 2")
	sweep("--resume", "--out=one.csv").ends(2, "block back.needs is [a file with SHA-256")
	w.write("settings.py", "SCALE = 1")
	w.write("flip.py", "%s\n", flipper)
	sweep("--resume", "--out=one.csv").ends(2, "block back.file is a file with SHA-256")

	// The first point is over after one run, so the edit comes between two points.
	w.write("flip.py", "%s\nopen('settings.py', 'w').write('SCALE = 3')", flipper)
	sweep("--workers=1", "--max-bits=1").ends(1, "settings.py has changed during the sweep")
}

func TestLookingAtAFlowgraphRunsNoPython(t *testing.T) {
	t.Parallel()
	w := writeFlipper(newWorkspace(t))
	w.start("check", "flip.json", "--strict").ends(0, "ok")
	w.start("draw", "flip.json").ends(0, "python")
	w.start("check", "flip.json", "--live").ends(0, "the schedule is not checked", "--run-python")
	w.start("draw", "flip.json", "--live").ends(2, "--run-python")
	w.start("sweep", "flip.json", "--vary=back.shaer=1,2").ends(2, `did you mean "share"?`)
	w.start("check", "flip.json", "--set=back.file=flop.py", "--strict").ends(2, "there is no file flop.py")
	if started, _ := w.pythonProcesses(); len(started) > 0 {
		t.Errorf("%v have run", started)
	}
	w.start("check", "flip.json", "--live", "--run-python", "--strict").ends(0, "chatter", "ok")
	w.start("testbed", "flip.json", "--set=back.share=0.25", "--export=lab").ends(0)
	if text, _ := os.ReadFile(filepath.Join(w.dir, "lab", "source.json")); !strings.Contains(string(text), `"params": {"share": 0.25, "fault": ""}`) {
		t.Errorf("the exported station is\n%s", text)
	}
}

func TestPythonPrintsAndFailsInGoodOrder(t *testing.T) {
	t.Parallel()
	w := writeFlipper(newWorkspace(t))
	output, err := w.command(binary, "run", "flip.json", "--json").Output()
	if err != nil || !json.Valid(output) {
		t.Errorf("%v\n%s", err, output)
	}
	for command, status := range map[string]int{"run": 1, "sweep": 1, "testbed": 2} {
		w.start(command, "flip.json", "--set=back.fault=raise").ends(status, `block "back"`, "Traceback", "return bits.itmes\n", "Did you mean: 'items'?")
	}
	if _, alive := w.pythonProcesses(); alive() > 0 {
		t.Errorf("%d processes are left", alive())
	}

	killed := w.start("run", "flip.json", "--set=back.fault=hang")
	w.awaitFile("hanging", 0)
	started, alive := w.pythonProcesses()
	if alive() != 1 {
		t.Fatalf("%v have started, and %d are alive", started, alive())
	}
	// The wait ends only once no process holds the program's output.
	killed.signal(syscall.SIGKILL).ends(-1)
	w.await("the end of Python", func() bool { return alive() == 0 })
}

func TestRecordingOfATestbedGivesItsDecisionsOffline(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("offline.json", `{"version": 1, "blocks": {
		"direct": {"type": "file_source", "path": "direct.npz"}, "relayed": {"type": "file_source", "path": "relayed.npz"},
		"decided": {"type": "file_source", "path": "decided.npz"}, "combine": {"type": "demodulator"}, "destination": {"type": "error_meter"}},
		"connect": ["direct -> combine -> destination.received", "relayed -> combine", "decided -> destination.sent"]}`)
	w.start("testbed", "single_relay", "--in-process", "--set=bits=9600", "--set=snr_db=12", "--record=destination.direct.out=direct.npz",
		"--record=destination.second_hop.out=relayed.npz", "--record=destination.combine.out=decided.npz",
		"--record=relay.second_hop_modem.out=bursts.sigmf-meta").ends(0)
	var result struct{ Meters map[string]map[string]float64 }
	output, err := w.command(binary, "run", "offline.json", "--json").Output()
	if err != nil || json.Unmarshal(output, &result) != nil || result.Meters["destination"]["bits"] < 9000 || result.Meters["destination"]["bit_errors"] != 0 {
		t.Errorf("offline, the decisions are others: %v\n%s", err, output)
	}

	var bursts struct {
		Global   map[string]any
		Captures []map[string]float64
	}
	if !w.readJSON("bursts.sigmf-meta", &bursts) || bursts.Global["core:sample_rate"] != 1e6 || len(bursts.Captures) < 90 {
		t.Fatalf("the transmitter's recording has %v and %d captures", bursts.Global, len(bursts.Captures))
	}
	length := bursts.Captures[1]["core:sample_start"]
	for i, capture := range bursts.Captures[1:] {
		gapNs := capture["coopwave:time_ns"] - bursts.Captures[i]["coopwave:time_ns"]
		if capture["core:sample_start"] != float64(i+1)*length || gapNs <= length*1000 {
			t.Fatalf("burst %d has %v", i+1, capture)
		}
	}
}

func TestPythonStationRunsOnAnotherHost(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	writeFlipper(l.workspace)
	l.start("testbed", "flip.json", "--set=data.bits=1e4", "--set=source.host=host1", "--set=destination.host=host2").ends(0, "chatter", "destination")
	l.wantHostsClean(nil)
}

func TestWheelWorksOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	manual, err := os.ReadFile("../docs/python.md")
	if err != nil {
		t.Fatal(err)
	}
	commands := ""
	for _, listing := range fence.FindAllStringSubmatch(string(manual), -1) {
		if listing[2] != "" {
			w.write(listing[2], "%s", listing[3])
		} else if at := strings.Index(listing[3], "coopwave testbed"); at >= 0 {
			commands += listing[3][at:]
		}
	}
	w.shell(`
		cp -r "$COOPWAVE/python" source
		/usr/bin/python3 -m pip wheel --no-index --no-deps --no-build-isolation --wheel-dir wheels ./source
		mv source/tests . && rm -r source
		/usr/bin/python3 -m venv --without-pip --system-site-packages environment
		environment/bin/python -m pip install --no-index wheels/coopwave-*.whl
		environment/bin/python -m unittest discover tests
		` + commands + `
		[[ $(environment/bin/python detector.py) == *" 0.0"[2-9]* ]]
		environment/bin/python curve.py
		test -s curve.png`)
}
