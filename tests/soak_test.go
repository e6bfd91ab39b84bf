//go:build cgo && linux

package tests

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

var soak = flag.Duration("soak", 0, "how long TestSoak runs")

func residentMB(t *testing.T, pid int) float64 {
	var size, resident float64
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	if err == nil {
		_, err = fmt.Sscan(string(text), &size, &resident)
	}
	if err != nil {
		t.Fatal(err)
	}
	return resident * float64(os.Getpagesize()) / 1e6
}

func fetch(t *testing.T, url string) {
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if text, err := io.ReadAll(response.Body); err != nil || response.StatusCode >= 300 {
		t.Fatalf("%s: %s %v %s", url, response.Status, err, text)
	}
}

// TestSoak runs a testbed with taps and a dashboard, while listeners come, hang and die, and a relay is killed.
func TestSoak(t *testing.T) {
	if *soak == 0 {
		t.Skip("make soak runs this")
	}
	w := newWorkspace(t)
	launcher := w.start("testbed", "live_df_alamouti", "--forever", "--json", "--watch=1s", "--ui=127.0.0.1:0", "--set=snr_db=20",
		"--tap=destination=ipc://samples", "--tap=relay2.modem_rx=ipc://observations")
	url, memory, kills := w.dashboardOf(launcher), map[string][]float64{}, 0
	forwarding := func() bool {
		relay := launcher.latest().node("relay1")
		return relay.Restarts == kills && relay.count("bursts") > 0
	}
	for began, round := time.Now(), 0; time.Since(began) < *soak; round++ {
		w.await("the relay", forwarding)
		listener := w.start("inspect", []string{"ipc://samples", "ipc://observations"}[round%2])
		for poll := range 8 {
			for _, route := range []string{"api/status", "metrics", "api/params", "api/stream?node=relay2&from=receiver"} {
				fetch(t, url+route)
			}
			time.Sleep(250 * time.Millisecond)
			if poll == 3 && round%3 == 0 {
				listener.signal(syscall.SIGSTOP)
			}
		}
		listener.signal(syscall.SIGKILL).ends(-1)
		report := launcher.latest()
		memory["launcher"] = append(memory["launcher"], residentMB(t, launcher.Process.Pid))
		for _, name := range []string{"source", "relay2", "destination"} {
			memory[name] = append(memory[name], residentMB(t, report.node(name).PID))
		}
		if round%5 == 4 && kills < 90 {
			if err := syscall.Kill(report.node("relay1").PID, syscall.SIGKILL); err != nil {
				t.Fatal(err)
			}
			kills++
		}
	}
	w.await("the relay", forwarding)
	launcher.signal(syscall.SIGINT).ends(0)
	checkMemory(t, memory)
	checkSoakCounts(t, launcher.latest(), kills)
}

// checkMemory compares the last quarter of the run with the second, by which all buffers have grown.
func checkMemory(t *testing.T, memory map[string][]float64) {
	for name, sizes := range memory {
		quarter := len(sizes) / 4
		median := func(sizes []float64) float64 { return slices.Sorted(slices.Values(sizes))[len(sizes)/2] }
		early, late := median(sizes[quarter:2*quarter]), median(sizes[3*quarter:])
		t.Logf("%s: %.1f MB early, %.1f MB late", name, early, late)
		if late > 1.05*early+2 {
			t.Errorf("the memory of %s grows", name)
		}
	}
}

func checkSoakCounts(t *testing.T, report testbedReport, kills int) {
	source, relay, destination := report.node("source"), report.node("relay2"), report.node("destination")
	packets := int64(destination.Meters["destination"]["packets"])
	t.Logf("%d packets, of which %d were missed; %d restarts", packets, destination.count("missed_packets"), kills)
	// The end of the run cuts off the few packets that are under way.
	const underWay = 8
	for what, pair := range map[string][2]int64{
		"bursts sent and packets counted":           {source.count("bursts"), packets},
		"packets counted, and heard or missed":      {packets, destination.count("heard_bursts") + destination.count("missed_packets")},
		"bursts sent, and heard or missed by relay": {source.count("bursts"), relay.count("heard_bursts") + relay.count("missed_slots")},
		"bursts heard and forwarded":                {relay.count("heard_bursts"), relay.count("bursts")},
	} {
		if lost := pair[0] - pair[1]; lost < 0 || lost > underWay {
			t.Errorf("%s differ: %v", what, pair)
		}
	}
	for _, node := range []testbedNode{relay, destination} {
		tap := node.Blocks[slices.IndexFunc(node.Blocks, func(b blockResult) bool { return strings.HasPrefix(b.Name, "--tap") })]
		sent, dropped, unheard := tap.Counts["sent_frames"], tap.Counts["dropped_frames"], tap.Counts["unheard_frames"]
		t.Logf("%s: %d frames sent, %d dropped, %d unheard", tap.Name, sent, dropped, unheard)
		if sent+dropped+unheard != tap.Calls || sent == 0 || unheard == 0 {
			t.Errorf("%s has had %d frames", tap.Name, tap.Calls)
		}
	}
	if report.node("relay1").Restarts != kills {
		t.Errorf("got %d restarts", report.node("relay1").Restarts)
	}
}
