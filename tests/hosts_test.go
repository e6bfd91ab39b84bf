//go:build cgo && linux

package tests

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// csvRow has the cells of a row, by column.
type csvRow map[string]string

// number is 0 for an empty cell.
func (r csvRow) number(column string) float64 {
	value, _ := strconv.ParseFloat(r[column], 64)
	return value
}

func (w workspace) readRows(name string) (rows []csvRow) {
	w.t.Helper()
	file, err := os.Open(filepath.Join(w.dir, name))
	if err != nil {
		w.t.Fatal(err)
	}
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	if err != nil || len(lines) == 0 {
		w.t.Fatalf("%s has %d lines: %v", name, len(lines), err)
	}
	for _, line := range lines[1:] {
		row := csvRow{}
		for i, column := range lines[0] {
			row[column] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestGainSweepOverThreeHostsGivesTheInProcessCurve(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	channel := []string{"--set=snr_db=12", "--set=fading=awgn", "--set=profile=flat"}
	_, radios := l.serveAir(append(channel, "--set=source.power_db=-7")...)
	onRadios := slices.Concat(onHosts("sweep", "live_df_alamouti", "--max-bits=6e5", "--out=lab.csv"), radios)
	l.start(append(onRadios, "--vary=source.tx_gain_db=0,2")...).ends(0)
	l.start(append(onRadios, "--vary=source.tx_gain_db=0,2,4", "--resume", "--plot=lab.svg", "--x=measured_snr_db.source.relay1")...).ends(0)
	l.start(append(channel, "sweep", "live_df_alamouti", "--set=relays=1", "--max-bits=6e5", "--out=here.csv", "--vary=source.power_db=-7,-5,-3")...).ends(0)

	measured, simulated := l.readRows("lab.csv"), l.readRows("here.csv")
	if len(measured) != 3 || len(simulated) != 3 {
		t.Fatalf("got %d and %d points", len(measured), len(simulated))
	}
	for i, got := range measured {
		want := simulated[i]
		if got.number("bits") != want.number("bits") || got.number("ber_low") > want.number("ber_high") || got.number("ber_high") < want.number("ber_low") {
			t.Errorf("point %d is\n%v, but in one process\n%v", i, got, want)
		}
		for _, row := range []csvRow{got, want} {
			first, second := row.number("measured_snr_db.source.relay1"), row.number("measured_snr_db")
			if math.Abs(first-5-got.number("source.tx_gain_db")) > 0.5 || math.Abs(second-12) > 0.5 {
				t.Errorf("point %d has SNRs of %g and %g dB", i, first, second)
			}
		}
	}
	if plot, _ := os.ReadFile(filepath.Join(l.dir, "lab.svg")); !strings.Contains(string(plot), "Measured SNR from source to relay1") {
		t.Error("the plot is not over the measured SNR")
	}
}

func TestPointAtWhichNothingIsHeardEnds(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	_, radios := l.serveAir("--set=snr_db=-20")
	l.start(slices.Concat(onHosts("sweep", "live_df_alamouti", "--max-bits=4e4", "--out=lab.csv", "--vary=source.tx_gain_db=0"), radios)...).ends(0)
	if row := l.readRows("lab.csv")[0]; row.number("packets") != 10 || row.number("per") != 1 || row["measured_snr_db"] != "" {
		t.Errorf("got %v", row)
	}
}

func TestNoStationOutlivesItsConnection(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(lab, *running, testbedNode){
		"Ctrl-C":          func(_ lab, launcher *running, _ testbedNode) { launcher.signal(syscall.SIGINT).ends(0) },
		"killed launcher": func(_ lab, launcher *running, _ testbedNode) { launcher.signal(syscall.SIGKILL).ends(-1) },
		"killed sshd": func(l lab, launcher *running, source testbedNode) {
			l.killSSHD(source.PID)
			launcher.ends(1, "source: the connection to host1 was lost")
		},
		"pulled cable": func(l lab, launcher *running, _ testbedNode) {
			if output, err := l.command("ip", "link", "set", "to1", "down").CombinedOutput(); err != nil {
				l.t.Fatalf("%v: %s", err, output)
			}
			launcher.ends(1, "source: the connection to host1 was lost")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLab(t)
			// In real time and at a low rate, the stations leave the machine to other tests.
			slow := "--set=rate_hz=1e5"
			air, radios := l.serveAir("--real-time", slow, "--set=clock_ppm=0")
			launcher := l.start(slices.Concat(onHosts("testbed", "live_df_alamouti", "--forever", "--json", "--watch=100ms", slow, "--set=turnaround_slots=3", "--set=source.tx_gain_db=0"), radios)...)
			l.await("a burst to arrive", func() bool {
				return launcher.latest().node("destination").count("heard_bursts") > 0 || hasEnded(launcher.Process.Pid)
			})
			report := launcher.latest()
			end(l, launcher, report.node("source"))
			l.wantHostsClean(report.Nodes)
			l.await("the air to be silent", func() bool { return strings.HasSuffix(air.output.String(), "nobody is on the air\n") })
		})
	}
}

func TestStationsOnHostsGetTheirFilesAndReturnTheirs(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	if err := os.Mkdir(filepath.Join(l.dir, "it's $HOME"), 0o777); err != nil {
		t.Fatal(err)
	}
	l.start("testbed", "single_relay", "--set=snr_db=30", "--export", "it's $HOME").ends(0)
	want := l.writeRandom("sent; touch hacked", 5000)
	// The login prints a banner, and the program's path needs quoting.
	program := "bin/my coopwave'; touch hacked; '"
	shared := workspace{t: t, dir: l.shared}
	if err := os.Chmod(filepath.Join(l.shared, shared.write(program, "#!/bin/sh\nprintf Welcome\nexec coopwave \"$@\"\n")), 0o755); err != nil {
		t.Fatal(err)
	}
	l.start("testbed", filepath.Join(l.dir, "it's $HOME", "testbed.json"),
		"--set=source.host=host1", "--set=relay.host=host2", "--set=destination.host=host3", "--set=relay.program=~/"+program,
		"--send=sent; touch hacked", "--receive", filepath.Join(l.dir, "received"), "--record=relay=heard.sigmf-meta").ends(0, "intact packets")
	l.wantFile("received", want)
	l.start("inspect", "heard.sigmf-meta").ends(0, "1 MS/s")
	l.wantHostsClean(nil)
	if _, err := os.Stat(filepath.Join(l.shared, "hacked")); err == nil {
		t.Error("a name was run as a command")
	}
}

func TestHostsOnTheVirtualAirCountAsThisOneDoes(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	args := []string{"testbed", "live_df_alamouti", "--json", "--set=snr_db=12", "--set=bits=2e5"}
	far, near := l.start(onHosts(args...)...), l.start(append(args, "--set=relays=1")...)
	far.ends(0, `"host": "host2"`)
	near.ends(0)
	got, want := far.latest().node("destination").Meters["destination"], near.latest().node("destination").Meters["destination"]
	if got["bit_errors"] == 0 || got["bit_errors"] != want["bit_errors"] || got["bits"] != want["bits"] {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRelayThatIsKilledOnItsHostRejoins(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	launcher := l.start(onHosts("testbed", "live_df_alamouti", "--forever", "--json", "--watch=20ms")...)
	for restarts := range 2 {
		l.await("the relay to forward", func() bool {
			relay := launcher.latest().node("relay1")
			return relay.Restarts == restarts && relay.count("bursts") > 0
		})
		if restarts == 0 {
			if err := syscall.Kill(launcher.latest().node("relay1").PID, syscall.SIGKILL); err != nil {
				t.Fatal(err)
			}
		}
	}
	launcher.signal(syscall.SIGINT).ends(0, "killed on host2 (signal 9); starting it again")
}

func TestMistakesOfAHostAreNamed(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	shared := workspace{t: t, dir: l.shared}
	for name, script := range map[string]string{
		"newer": `echo 'coopwave station: {"Version": "v99.0.0"}'; cat >/dev/null`,
		"older": `echo 'unknown flag: --remote' >&2; exit 2`,
	} {
		if err := os.Chmod(filepath.Join(l.shared, shared.write("bin/"+name, "#!/bin/sh\n%s\n", script)), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	run := func(settings ...string) *running {
		return l.start(append([]string{"testbed", "live_link", "--set=source.host=host1"}, settings...)...)
	}
	run("--set=source.program=newer").ends(1, "host1 has coopwave v99.0.0, but this is")
	run("--set=source.program=older").ends(1, "older on host1 did not answer as a station")
	run("--set=source.program=absent").ends(1, "host1 has no absent")
	run("--set=destination.host=stranger@host2").ends(1, "cannot log in to stranger@host2")
	run("--set=destination.host=-oProxyCommand=false").ends(2, "cannot name a host")
	run("--set=destination.host=a;b").ends(2, "cannot name a host")
	run("--radios").ends(2, "source has no device")

	// The host has a file at this path, but nothing says that it is the launcher's.
	elsewhere := filepath.Join(l.shared, shared.write("sender.json", "%s", l.output("list", "live_sender", "--source")))
	l.write("lab.json", `{"version": 1, "nodes": {"source": {"flowgraph": %q, "host": "host1"}, "destination": {"flowgraph": "live_receiver"}}}`, elsewhere)
	l.start("testbed", "lab.json").ends(1, "sender.json has an absolute path")
	l.wantHostsClean(nil)
}

func (w workspace) output(args ...string) string {
	w.t.Helper()
	process := w.start(args...)
	process.ends(0)
	return process.output.String()
}
