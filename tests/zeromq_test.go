//go:build cgo && linux

package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/tailscale/hujson"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

// python starts a script of the repository.
func (w workspace) python(script string, args ...string) *running {
	w.t.Helper()
	path, _ := filepath.Abs(script)
	r := &running{Cmd: w.command("/usr/bin/python3", append([]string{"-B", path}, args...)...), t: w.t}
	r.Stdout, r.Stderr = &r.output, &r.output
	if err := r.Start(); err != nil {
		w.t.Fatal(err)
	}
	return r
}

type runResult struct {
	Meters map[string]map[string]float64
	Blocks []blockResult
}

type blockResult struct {
	Name   string
	Calls  int64
	Items  int64
	Counts map[string]int64
}

func (r *running) result() (result runResult) {
	r.t.Helper()
	r.ends(0)
	if err := json.Unmarshal(r.output.Bytes(), &result); err != nil {
		r.t.Fatalf("%v\n%s", err, &r.output)
	}
	return result
}

func TestFlowgraphCutAtAnyEdgeCountsTheSame(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"df_alamouti", "af_alamouti"} {
		w := workspace{t: t, dir: t.TempDir()}
		settings := []string{"--set=bits=2e5", "--set=snr_db=10", "--json"}
		want := w.start(append([]string{"run", name}, settings...)...).result().Meters
		if want["destination"]["bit_errors"] == 0 {
			t.Fatalf("%s makes no errors to compare", name)
		}
		for i, halves := range cuts(t, name) {
			var runs []*running
			for side, half := range halves {
				runs = append(runs, w.start(append([]string{"run", w.write(fmt.Sprintf("%d-%d.json", i, side), "%s", half)}, settings...)...))
			}
			runs[0].ends(0)
			if !reflect.DeepEqual(runs[1].result().Meters, want) {
				t.Errorf("%s, cut %d:\n%s\nwant %v", name, i, &runs[1].output, want)
			}
		}
	}
}

// cuts returns the two halves of a built-in experiment for each edge of its main chain. Where the edge
// stands for two relays' edges, there are two links.
func cuts(t *testing.T, name string) (all [][2][]byte) {
	var file struct {
		Params  json.RawMessage
		Blocks  map[string]map[string]any
		Connect []string
	}
	text, err := flowgraphs.FS.ReadFile(name + ".json")
	if err == nil {
		text, err = hujson.Standardize(text)
	}
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	blocks, chain := file.Blocks, strings.Split(file.Connect[0], " -> ")
	half := func(path []string, link map[string]any, more string) []byte {
		kept := map[string]any{"link": link, "reference": map[string]any{"type": link["type"], "endpoint": "ipc://reference", "pattern": "pushpull"}}
		for _, end := range path {
			if name, _, _ := strings.Cut(end, "."); name != "link" {
				kept[name] = blocks[name]
			}
		}
		text, _ := json.Marshal(map[string]any{"version": 1, "params": file.Params, "blocks": kept, "connect": []string{strings.Join(path, " -> "), more}})
		return text
	}
	for i := 1; i < len(chain); i++ {
		link := map[string]any{"type": "zmq_sink", "endpoint": "ipc://link", "pattern": []string{"pushpull", "reqrep"}[i%2]}
		if repeat := blocks[chain[i-1]]["repeat"]; repeat != nil {
			link["repeat"], link["endpoint"] = repeat, "ipc://link${index}"
		}
		first := half(append(chain[:i:i], "link"), link, "data -> reference")
		link["type"] = "zmq_source"
		all = append(all, [2][]byte{first, half(append([]string{"link"}, chain[i:]...), link, "reference -> destination.sent")})
	}
	return all
}

func TestListenersChangeNoResultAndKeepNoRunAlive(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	args := []string{"run", "df_alamouti", "--set=bits=2e5", "--json"}
	want := w.start(args...).result().Meters
	file, err := loader.Open("df_alamouti", flowgraphs.FS)
	if err != nil {
		t.Fatal(err)
	}
	g, _ := file.Build(nil)
	connections, _ := g.Connections()
	for i, c := range connections {
		args = append(args, fmt.Sprintf("--tap=%s=ipc://%d", c.From, i), fmt.Sprintf("--record=%s=%d.sigmf-meta", c.From, i))
	}
	if got := w.start(args...).result(); !reflect.DeepEqual(got.Meters, want) || len(got.Blocks) != len(g.Names())+2*len(connections) {
		t.Errorf("got %+v, want %v", got, want)
	}
	finite := w.write("finite.json", `{"version": 1, "connect": ["noise -> head"],
		"blocks": {"noise": {"type": "noise_source"}, "head": {"type": "head", "items": 10}}}`)
	w.start("run", finite, "--tap=noise=ipc://noise", "--record=head.in=noise.cf32").ends(0, "unheard frames")
}

func TestMemoryStaysFlatWhileAListenerIsStalled(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	stalled, err := socket.Open(socket.Config{Kind: socket.Subscribe, Endpoint: "ipc://" + filepath.Join(w.dir, "tap")})
	if err != nil {
		t.Fatal(err)
	}
	defer stalled.Close()
	// The recording shows how far the run has come: a byte for every four that the tap is offered.
	if err := syscall.Mkfifo(filepath.Join(w.dir, "pace.cs8"), 0o600); err != nil {
		t.Fatal(err)
	}
	zeros := w.write("zeros.json", `{"version": 1, "blocks": {"zeros": {"type": "null_source"}}}`)
	run := w.start("run", zeros, "--tap=zeros=ipc://tap", "--record=zeros=pace.cs8", "--json")
	w.await("the subscription", func() bool { _, err := stalled.Poll(false); return err != nil || stalled.Status().Joined > 0 })
	pace, err := os.Open(filepath.Join(w.dir, "pace.cs8"))
	if err != nil {
		t.Fatal(err)
	}
	defer pace.Close()
	peakAfter := func(frames int64) (kibibytes int) {
		if _, err := io.CopyN(io.Discard, pace, frames*8192*2); err != nil {
			t.Fatal(err)
		}
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", run.Process.Pid))
		kibibytes, _ = strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
		return kibibytes
	}
	early, late := peakAfter(1000), peakAfter(4000)
	run.signal(syscall.SIGINT)
	_, _ = io.Copy(io.Discard, pace)
	dropped := run.result().Blocks[1].Counts["dropped_frames"]
	t.Logf("%d KiB, then %d KiB; %d frames dropped", early, late, dropped)
	if late-early > 8<<10 || dropped < 4000 {
		t.Error("250 MiB of dropped frames must take no memory")
	}
}

func TestEncryptedLinkAdmitsOnlyItsPeers(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	for _, name := range []string{"lab", "desk", "stranger"} {
		w.start("keygen", name).ends(0, name+".key_secret")
	}
	w.start("keygen", "lab").ends(2, "exists")
	sender := w.start("run", w.write("send.json", `{"version": 1, "connect": ["noise -> head -> out"], "blocks": {
		"noise": {"type": "noise_source"}, "head": {"type": "head", "items": 20000},
		"out": {"type": "zmq_sink", "endpoint": "ipc://secure", "policy": "block", "key": "lab.key_secret", "peers": ["desk.key"]}}}`))
	w.awaitFile("secure", 0)
	w.start("inspect", "ipc://secure", "--key=stranger.key_secret", "--peer=lab.key", "--max-time=300ms").ends(1, "no frame came")
	w.start("inspect", "ipc://secure", "--key=desk.key", "--peer=lab.key").ends(1, "is a public key")
	w.start("inspect", "ipc://secure", "--key=desk.key_secret", "--peer=lab.key").ends(0, "3 frames, 20000 items", "none seen")
	sender.ends(0, "sent frames 3")
}

func TestRecordingCutShortStaysReadable(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	noise := w.write("noise.json", `{"version": 1, "params": {"path": "", "rate": 1e12}, "connect": ["noise -> pace -> out"], "blocks": {
		"noise": {"type": "noise_source"}, "pace": {"type": "throttle", "rate_hz": "${rate}"},
		"out": {"type": "file_sink", "path": "${path}", "rate_hz": "1M"}}}`)
	for _, name := range []string{"x.sigmf-data", "x.wav"} {
		for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 0, syscall.SIGKILL: -1} {
			path := signal.String() + name
			run := w.start("run", noise, "--set=path="+path, "--set=rate=1MS/s")
			w.awaitFile(path, 1<<16)
			run.signal(signal).ends(status)
			w.start("inspect", path).ends(0, "1 MS/s", "power")
		}
		full := w
		full.wrapper = []string{"prlimit", "--fsize=100003"}
		run := full.start("run", noise, "--set=path="+name)
		run.ends(1, "file too large")
		count := regexp.MustCompile(`ends after (\d+ samples)`).FindStringSubmatch(run.output.String())
		w.start("inspect", name).ends(0, count[1])
	}
}

func TestWaitOnAPipeEndsWithTheRun(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	if err := syscall.Mkfifo(filepath.Join(w.dir, "in.cf32"), 0o600); err != nil {
		t.Fatal(err)
	}
	w.start("run", w.write("pipe.json", `{"version": 1, "blocks": {"in": {"type": "file_source", "path": "in.cf32"}}}`), "--max-time=50ms").ends(0)
}

func TestPythonClientReadsATap(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	run := w.start("run", "link", "--forever", "--set=packet_bits=20", "--tap=map.out=ipc://tap")
	client := w.python("../examples/read_tap.py", "ipc://tap", "3")
	client.ends(0, "samples (1, 10, ")
	if bytes.Count(client.output.Bytes(), []byte("power 1.00")) != 3 {
		t.Errorf("the client printed\n%s", &client.output)
	}
	run.signal(syscall.SIGINT).ends(0, "sent frames")
}

func TestGNURadioModulatesAndWeDemodulate(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	flowgraph, _ := filepath.Abs("../examples/gnuradio_qpsk.json")
	run := w.start("run", flowgraph, "--set=samples=ipc://samples", "--set=bits=ipc://bits")
	message := strings.Repeat("Two relays are better than one. ", 100)
	w.python("../examples/gnuradio_qpsk.py", message, "ipc://samples", "ipc://bits").ends(0, message)
	run.signal(syscall.SIGKILL).ends(-1)
}

// The script sends samples and tags through us and back, and compares them.
func TestSamplesAndTagsCrossToGNURadioAndBack(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	var blocks, connections, cases []string
	for _, c := range []string{"pubsub,true,", "pubsub,false,", "pubsub,true,relay1", "pushpull,true,", "pushpull,false,", "reqrep,true,", "reqrep,false,"} {
		settings, i := strings.Split(c, ","), len(cases)
		shared := fmt.Sprintf(`"format": "gnuradio", "pattern": %q, "tags": %s, "topic": %q`, settings[0], settings[1], settings[2])
		blocks = append(blocks, fmt.Sprintf(`"in%[1]d": {"type": "zmq_source", "endpoint": "ipc://to%[1]d", %[2]s},
			"out%[1]d": {"type": "zmq_sink", "endpoint": "ipc://from%[1]d", "policy": "block", %[2]s},
			"file%[1]d": {"type": "file_sink", "path": "%[1]d.cf32"}`, i, shared))
		connections, cases = append(connections, fmt.Sprintf(`"in%[1]d -> out%[1]d", "in%[1]d -> file%[1]d"`, i)), append(cases, c)
	}
	run := w.start("run", w.write("echo.json", `{"version": 1, "blocks": {%s}, "connect": [%s]}`, strings.Join(blocks, ","), strings.Join(connections, ",")))
	w.python("testdata/gnuradio_echo.py", cases...).ends(0, fmt.Sprintf("%d links agree", len(cases)))
	run.signal(syscall.SIGKILL).ends(-1)
}
