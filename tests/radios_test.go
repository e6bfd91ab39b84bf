//go:build cgo && linux

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coopwave/coopwave/internal/testkit/soapytest"
)

func testModule(t *testing.T) string {
	t.Helper()
	module, err := soapytest.Build(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return module
}

// withTestRadio returns a workspace whose commands load the test module, and no other driver.
func withTestRadio(t *testing.T) workspace {
	return workspace{t, t.TempDir(), []string{"env", soapytest.Variable + "=" + testModule(t)}}
}

// withLibUHD returns a workspace whose commands also load the real USRP driver. That may search the network, so each
// command gets a network namespace of its own, with no interface up. They meet through sockets in the folder.
func withLibUHD(t *testing.T) workspace {
	t.Helper()
	missing := t.Skipf
	if os.Getenv("CI") == "true" {
		missing = t.Fatalf
	}
	isolated := []string{"unshare", "--net"}
	if os.Geteuid() != 0 {
		isolated = append(isolated, "--map-root-user")
	}
	if output, err := exec.Command(isolated[0], append(isolated[1:], "true")...).CombinedOutput(); err != nil {
		missing("this test needs a network namespace, which is not allowed here; try as root: %v: %s", err, output)
	}
	unpacked := func(pattern string) string {
		root, _ := filepath.Abs("../bin/unpacked")
		paths, _ := filepath.Glob(filepath.Join(root, pattern))
		if len(paths) != 1 {
			missing("bin/unpacked lacks %s; on Debian, run scripts/install-packages test", pattern)
		}
		return paths[0]
	}
	dir := t.TempDir()
	return workspace{t, dir, append(isolated, "env", "HOME="+dir, "XDG_CONFIG_HOME="+dir,
		"UHD_MODULE_PATH="+unpacked("uhd-soapysdr/usr/lib/*/uhd/modules"),
		soapytest.Variable+"="+unpacked("soapysdr0.8-module-uhd/usr/lib/*/SoapySDR/*/libuhdSupport.so")+":"+testModule(t))}
}

// relayFile carries a file over the two relays of live_df_alamouti, with every station on a device that leads to the
// virtual air. relay2 gets more arguments for its device, and more flags. It returns the ended processes by name.
func (w workspace) relayFile(length int, device, relay2Args string, relay2Flags ...string) map[string]*running {
	w.t.Helper()
	const testbed = "live_df_alamouti"
	want := w.writeRandom("sent", length)
	processes := map[string]*running{"air": w.start("air", testbed, "--listen", "ipc://air")}
	station := func(name, device string, flags ...string) {
		processes[name] = w.start(append([]string{"testbed", testbed, "--json", "--node", name,
			"--set", name + ".device=" + device + ",endpoint=ipc://air,node=" + name,
			"--set", name + ".frequency_hz=2.4G", "--set", name + ".gain_db=0"}, flags...)...)
	}
	station("source", device, "--send=sent")
	station("relay1", device)
	station("relay2", device+","+relay2Args, relay2Flags...)
	station("destination", device, "--receive=received")
	// Virtual time waits for every station, so one that fails would make the test hang.
	watchdog := time.AfterFunc(3*time.Minute, func() {
		for name, process := range processes {
			_ = process.Process.Kill()
			w.t.Errorf("gave up waiting; %s printed:\n%s", name, &process.output)
		}
	})
	defer watchdog.Stop()
	processes["destination"].ends(0)
	processes["source"].ends(0)
	for _, name := range []string{"relay1", "relay2", "air"} {
		processes[name].signal(syscall.SIGINT).ends(0)
	}
	w.wantFile("received", want)
	return processes
}

// The path is libSoapySDR, SoapyUHD, libuhd's multi_usrp, UHD's bridge to SoapySDR, the test module and the virtual
// air. It runs in virtual time, so the machine's speed does not matter.
func TestThroughLibUHD(t *testing.T) {
	t.Parallel()
	processes := withLibUHD(t).relayFile(100_000, "driver=coopwave_uhd,virtual_time=true", "")
	for _, name := range []string{"source", "relay1", "relay2"} {
		// libuhd announces itself, which shows that it is in the path.
		announced := strings.Contains(processes[name].output.String(), "[UHD]")
		if station := processes[name].latest().node(name); !announced || station.count("sent_bursts") < 190 || station.count("late_bursts") != 0 {
			t.Errorf("%s printed:\n%s", name, &processes[name].output)
		}
	}
}

func TestRelayThatHearsItselfLosesNothing(t *testing.T) {
	t.Parallel()
	run := func(flags ...string) testbedNode {
		processes := withTestRadio(t).relayFile(20_000, "driver=coopwave_test", "dc=0.02,leak=10", flags...)
		return processes["relay2"].latest().node("relay2")
	}
	if relay := run(); relay.count("heard_bursts") < 100 || relay.count("missed_slots") != 0 || relay.count("clipped_samples") != 0 {
		t.Errorf("the relay counts %+v", relay.Blocks)
	}
	if relay := run("--set=relay2.blanking=never"); relay.count("clipped_samples") == 0 || relay.count("blanked_samples") != 0 {
		t.Errorf("without blanking, the relay should hear itself; it counts %+v", relay.Blocks)
	}
}
