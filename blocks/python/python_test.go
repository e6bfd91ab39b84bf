//go:build linux

package python

import (
	"context"
	"errors"
	"fmt"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/graph/graphtest"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/transport/interpreter"
)

func TestMain(m *testing.M) {
	os.Setenv("COOPWAVE_PYTHON", "/usr/bin/python3")
	m.Run()
	interpreter.CloseIdle()
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
	return path
}

// script saves a file whose one class has that body. Tabs indent.
func script(t *testing.T, body string) string {
	text := "import numpy as np\nimport coopwave\nfrom coopwave import *\n\nclass Mine(Block):" + body + "\n"
	return write(t, filepath.Join(t.TempDir(), "mine.py"), text)
}

// load makes a block of an entry's keys.
func load(t *testing.T, file, keys string, settings map[string]string) (*block, error) {
	t.Helper()
	text := fmt.Sprintf(`{"version": 1, "blocks": {"it": {"type": "python", "file": %q, %s}}}`, file, keys)
	flowgraph, err := flowfile.Open(write(t, filepath.Join(t.TempDir(), "mine.json"), text), nil)
	if err != nil {
		return nil, err
	}
	built, err := flowgraph.Build(settings)
	if err != nil {
		return nil, err
	}
	it, err := built.Block("it")
	return it.(*block), err
}

// declare makes a block with ports such as "inputs in samples", or "inputs in samples many".
func declare(t *testing.T, file string, params map[string]any, ports ...string) *block {
	t.Helper()
	b := &block{File: file}
	var declarations []loader.Declaration
	for _, port := range ports {
		words := strings.Fields(port)
		declarations = append(declarations, loader.Declaration{Key: words[0], Name: words[1], Value: words[2]})
		if len(words) > 3 {
			declarations[len(declarations)-1].Value = []any{words[2]}
		}
	}
	for name, value := range params {
		declarations = append(declarations, loader.Declaration{Key: loader.ParamsKey, Name: name, Value: value})
	}
	for _, declaration := range declarations {
		if err := b.Declare(declaration); err != nil {
			t.Fatal(err)
		}
	}
	for name, value := range params {
		param, _ := graph.TypeOf(b).Param(name)
		if err := param.Set(b, value); err != nil {
			t.Fatal(err)
		}
	}
	return b
}

const echo = `
	def work(self, frame):
		return frame`

func TestFramesComeBackWhole(t *testing.T) {
	file := script(t, echo)
	for name, frames := range frametest.New(1).Varied() {
		b := declare(t, file, nil, "inputs in "+name, "outputs out "+name)
		frametest.WantSame(t, graphtest.Run(t, b, graphtest.Inputs{"in": frames})["out"], frames)
	}
}

func TestDutiesOfEveryBlock(t *testing.T) {
	file := script(t, `
	def work(self, heard):
		heard.items *= 2
		return Samples(heard.items + self.rng.normal(), Report(mix=heard.gains[0, 0]))`)
	maker, shape := frametest.New(2), frametest.Shape(4, 6)
	graphtest.Check(t, graphtest.Case{
		New:    func() graph.Block { return declare(t, file, nil, "inputs in observations", "outputs out samples") },
		Inputs: graphtest.Inputs{"in": {maker.Observation(shape, 1, 2, 1), maker.Observation(shape, 2, 2, 1)}},
	})
}

// An echo would not notice axes that are swapped both ways.
func TestAxesMeanWhatTheManualSays(t *testing.T) {
	file := script(t, `
	def work(self, heard):
		assert (heard.items.dtype, heard.gains.dtype, type(heard.noise)) == (np.complex64, np.complex64, float)
		matched = (heard.gains.conj() * heard.items[:, None]).sum(axis=0) / heard.noise
		return Samples(matched, Report(antenna_noise=[[[1.0]], [[2.0]], [[3.0]]], snr=np.arange(heard.lanes)))`)
	shape := graph.Shape{Lanes: 4, Antennas: 2, Length: 5}
	in := frametest.New(3).Observation(shape, 0.5, 2, 3)
	b := declare(t, file, nil, "inputs in observations", "outputs out samples")
	out := graphtest.Run(t, b, frametest.In(in))["out"][0].(*stream.Samples)
	if out.Shape != shape.WithAntennas(3) {
		t.Fatal(out.Describe())
	}
	for tx := range 3 {
		for position := range shape.Length {
			for lane := range shape.Lanes {
				var want complex128
				for rx := range shape.Antennas {
					gain := in.Senders[0].Gain.At(rx*3+tx, position, lane)
					want += cmplx.Conj(complex128(gain)) * complex128(in.Items[shape.Index(rx, position, lane)]) / 0.5
				}
				got, report := out.Items[out.Index(tx, position, lane)], &out.Report
				if cmplx.Abs(complex128(got)-want) > 1e-5 || report.AntennaNoise.At(tx, position, lane) != float32(tx+1) || report.SNR.At(0, position, lane) != float32(lane) {
					t.Fatalf("antenna %d, position %d, lane %d: got %v, want %v; the report is %+v", tx, position, lane, got, want, report)
				}
			}
		}
	}
}

func TestSeveralPortsAndSilence(t *testing.T) {
	file := script(t, `
	kept = None
	def work(self, bits, others):
		self.counts["calls"] += 1
		earlier, self.kept = self.kept, bits
		total = sum(frame.items for frame in others if not frame.is_silent)
		return earlier or SILENCE, total`)
	maker, shape := frametest.New(4), frametest.Shape(2, 3)
	bits, soft := []*stream.Bits{maker.Bits(shape), maker.Bits(shape)}, []*stream.Soft{maker.Soft(shape, 1), maker.Soft(shape, 1)}
	b := declare(t, file, nil, "inputs bits bits", "inputs others soft many", "outputs late bits", "outputs sum soft")
	out := graphtest.Run(t, b, graphtest.Inputs{
		"bits":     {bits[0], &stream.Bits{}, bits[1]},
		"others#1": {soft[0], &stream.Soft{}, &stream.Soft{}},
		"others#2": {soft[1], &stream.Soft{}, soft[1]},
	})
	late, sum := out["late"], out["sum"]
	if late[0].Head().Size()+late[1].Head().Size()+sum[1].Head().Size() > 0 {
		t.Errorf("these must be silent: %+v, %+v, %+v", late[0], late[1], sum[1])
	}
	if kept := late[2].(*stream.Bits); !slices.Equal(kept.Items, bits[0].Items) || kept.Slot != 2 {
		t.Errorf("the frame that Python has kept became %+v", kept)
	}
	if sum[0].(*stream.Soft).Items[5] != soft[0].Items[5]+soft[1].Items[5] || !slices.Equal(sum[2].(*stream.Soft).Items, soft[1].Items) {
		t.Errorf("the sums are %+v and %+v", sum[0], sum[2])
	}
	if got := b.Counts(); !slices.Equal(got, []graph.Count{{Name: "calls", Value: 2}}) {
		t.Errorf("the counts are %v", got)
	}
}

func TestSourceWithLargeFramesEnds(t *testing.T) {
	file := script(t, `
	lengths: list[int]
	def work(self):
		if not self.lengths:
			raise EndOfStream
		length = self.lengths.pop(0)
		return Soft(np.arange(length).reshape(1, -1, 1), time_ns=length, mid_trial=True)`)
	lengths := []any{3.0, 1e6, 5.0}
	out := graphtest.Run(t, declare(t, file, map[string]any{"lengths": lengths}, "outputs out soft"), nil)["out"]
	if len(out) != len(lengths) {
		t.Fatalf("got %d frames", len(out))
	}
	echoed := graphtest.Run(t, declare(t, script(t, echo), nil, "inputs in soft", "outputs out soft"), graphtest.Inputs{"in": out})["out"]
	for i, frame := range echoed {
		soft, length := frame.(*stream.Soft), int(lengths[i].(float64))
		if soft.Length != length || soft.Items[length-1] != float32(length-1) || soft.TimeNs != int64(length) || !soft.MidTrial || soft.Slot != int64(i) {
			t.Errorf("frame %d has %s and %+v", i, soft.Describe(), soft.Stamp)
		}
	}
}

func TestSilentLanesAreCleared(t *testing.T) {
	file := script(t, `
	def work(self, frame):
		return Samples(frame.items, Report(silent=[False, True]))`)
	in := frametest.New(5).Samples(frametest.Shape(2, 2))
	out := graphtest.Run(t, declare(t, file, nil, "inputs in samples", "outputs out samples"), frametest.In(in))["out"][0].(*stream.Samples)
	if !slices.Equal(out.Items, []complex64{in.Items[0], 0, in.Items[2], 0}) {
		t.Errorf("got %v", out.Items)
	}
}

func TestRandomNumbersFollowTheSeedAlone(t *testing.T) {
	file := script(t, `
	at_import = np.random.rand()
	def work(self):
		import random
		if self.counts["frames"]:
			raise EndOfStream
		draws = self.rng.random(), np.random.rand(), random.random(), self.shared_rng("a").random(), self.shared_rng("b").random(), self.at_import
		self.counts.update({"frames": 1} | {f"draw_{i}": int(draw * 2**50) for i, draw in enumerate(draws)})
		return SILENCE`)
	draws := func(name string, chunk uint64) []graph.Count {
		g, b := &graph.Graph{}, declare(t, file, nil, "outputs out bits")
		g.Add(name, b)
		if err := g.Run(t.Context(), graph.RunOptions{Seed: 1, Chunk: chunk}); err != nil {
			t.Fatal(err)
		}
		return b.Counts()[:6]
	}
	sameAs := func(a, b []graph.Count) (same string) {
		for i := range a {
			same += map[bool]string{true: "=", false: "x"}[a[i] == b[i]]
		}
		return same
	}
	first := draws("a", 0)
	for _, c := range []struct {
		name  string
		chunk uint64
		want  string
	}{{"a", 1, "xxxxx="}, {"a", 0, "======"}, {"b", 0, "xxx==="}} {
		if got := sameAs(first, draws(c.name, c.chunk)); got != c.want {
			t.Errorf("block %s in chunk %d: got %s, want %s", c.name, c.chunk, got, c.want)
		}
	}
	if first[3].Value == first[4].Value {
		t.Error("two keys share their numbers")
	}
}

func TestMistakesInWhatWorkReturns(t *testing.T) {
	for _, c := range []struct{ stream, returned, want string }{
		{"samples", "1 / 0", "mine.py\", line 8, in work\n    return 1 / 0"},
		{"samples", "None", "work has returned nothing, but must return a frame for out"},
		{"samples", "y, y", "work has returned 2 values"},
		{"samples", "Soft(y.real)", "the output out carries samples, so work must return a coopwave.Samples for it, and not a coopwave.Soft"},
		{"samples", "y[0]", "items has the shape (4, 3); want the three axes (antennas, length, lanes)"},
		{"samples", "y.transpose(0, 2, 1)", "the input has 3 lanes"},
		{"samples", "y * np.nan", "items has a NaN"},
		{"samples", "Samples(y, {'mix': 1})", "report must be a Report"},
		{"samples", "Samples(y, Report(antena_noise=1))", "unexpected keyword argument 'antena_noise'"},
		{"samples", "setattr(Report(), 'mixx', 1)", "no attribute 'mixx'"},
		{"samples", "Samples(y, Report(mix=np.ones(4)))", "mix has the shape (4,); want (antennas, columns, rows, lanes), here (1, any, 1 or 4, 3)"},
		{"samples", "Samples(np.concatenate([y, y]), Report(mix=np.ones((2, 1, 3))))", "mix has the shape (2, 1, 3)"},
		{"samples", "Samples(y, Report(symbol_noise=y[0]))", "symbol_noise is complex"},
		{"samples", "Samples(y, Report(snr=-3))", "not in dB"},
		{"bits", "y.real", "must be 0 or 1"},
		{"bits", "np.full(y.shape, 256)", "items has the value 256"},
		{"bits", "Bits([[[None]]])", "items must be an array of numbers"},
		{"observations", "Observation(y, 1.0, [Sender(np.ones((2, 1, 1, 3)))])", "gains of senders[0] has the shape (2, 1, 1, 3)"},
		{"samples", "__import__('os')._exit(3)", "its Python process has ended unasked (exit status 3)"},
		{"samples", "__import__('sys').exit(0)", "SystemExit"},
	} {
		t.Run(c.returned, func(t *testing.T) {
			t.Parallel()
			file := script(t, "\n\tdef work(self, frame):\n\t\ty = frame.items\n\t\treturn "+c.returned)
			b := declare(t, file, nil, "inputs in samples", "outputs out "+c.stream)
			_, err := graphtest.RunErr(b, frametest.In(frametest.New(6).Samples(frametest.Shape(3, 4))))
			wantError(t, err, c.want)
		})
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "<coopwave._host>") {
		t.Errorf("got %v\nwant %s", err, want)
	}
}

func TestMistakesInTheClass(t *testing.T) {
	for _, c := range []struct {
		body, class string
		params      map[string]any
		want        string
	}{
		{body: echo + " +", want: "SyntaxError"},
		{body: "\n\tpass", want: "Mine has no method work"},
		{body: "\n\tdef work(self): pass", want: "takes 1 positional argument but 2 were given"},
		{body: echo + "\nclass Other(Mine): pass", want: `has the blocks Mine, Other; name one as "class"`},
		{body: echo, class: "Mien", want: "did you mean 'Mine'?"},
		{body: "\n\tlevel = 1" + echo, params: map[string]any{"lavel": 2.0}, want: "Mine has no parameter 'lavel'; did you mean 'level'?"},
		{body: "\n\ttaps: int" + echo, params: map[string]any{"taps": 2.5}, want: "the parameter taps is 2.5, but the class wants a whole number"},
		{body: "\n\tdef stop(self): raise OSError('disk full')" + echo, want: "OSError: disk full"},
		{body: "\n\tdef stop(self): self.counts['energy'] += 1.6" + echo, want: "counts['energy'] is 1.6, but a count must be one whole number"},
		{body: "\n\tdef stop(self): self.counts['lanes'] += np.ones(2)" + echo, want: "counts['lanes'] is array"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			b := declare(t, script(t, c.body), c.params, "inputs in bits", "outputs out bits")
			b.Class = c.class
			_, err := graphtest.RunErr(b, frametest.In(frametest.New(7).Bits(frametest.Shape(1, 2))))
			wantError(t, err, c.want)
		})
	}
}

func TestMistakesInTheEntry(t *testing.T) {
	const out = `"outputs": {"out": "bits"}, `
	for keys, want := range map[string]string{
		`"class": "A"`:                           "it has no ports",
		`"outputs": {"out": "sample"}`:           `mine.json:1:87: out: unknown value "sample"; did you mean "samples"?`,
		`"outputs": {"out": ["bits"]}`:           "want a stream type",
		`"outputs": ["out"]`:                     "want an object such as",
		out + `"inputs": {"out": "bits"}`:        "declared twice",
		out + `"inputs": {"a": "bits"}`:          `input "a" is not connected; feed it.a with bits`,
		out + `"params": {"rng": 1}`:             "every python block has this name",
		out + `"params": {"a-b": 1}`:             "use _ in place of -",
		out + `"params": {"a": [[1]]}`:           "a list cannot hold lists",
		out + `"params": {"a": [1, "x"]}`:        "element 2: want a number",
		out + `"params": {"a": "${missing}"}`:    `unknown parameter "missing"`,
		out + `"params": {"gain": 1}, "gian": 2`: `did you mean "gain"?`,
		out + `"params": {"gain": 1}, "gain": 2`: "give it only there",
	} {
		_, err := load(t, "x.py", keys, nil)
		wantError(t, err, want)
	}
}

func TestParametersArriveWithTheirTypes(t *testing.T) {
	file := script(t, `
	gain: float
	taps: int
	def __init__(self, extra, **params):
		super().__init__(**params)
		self.given = repr([self.gain, self.taps, self.on, self.names, extra])
	on = names = None
	def work(self):
		raise ValueError(self.given)`)
	b, err := load(t, file, `"outputs": {"out": "bits"}, "params": {"gain": 2, "taps": "${1 + 2}", "on": true, "names": ["a"], "extra": "x"}`,
		map[string]string{"it.names": "b,c", "python.extra": "7"})
	if err != nil {
		t.Fatal(err)
	}
	_, err = graphtest.RunErr(b, nil)
	wantError(t, err, "[2.0, 3, True, ['b', 'c'], '7']")
}

func TestImportsFromTheFolderAreNeeded(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"main.py":           "import os, first as f\nif True:\n    from tools.deep import x\n# import unused\n",
		"first.py":          "import main; import \\\n second",
		"second.py":         "",
		"unused.py":         "",
		"tools/__init__.py": "",
		"tools/deep.py":     "from third import *",
		"third.py":          "",
	} {
		write(t, filepath.Join(folder, name), text)
	}
	got := strings.Join(withImports(filepath.Join(folder, "main.py"), []string{"weights.npy"}), " ")
	if got = strings.ReplaceAll(got, folder+"/", ""); got != "weights.npy first.py tools/__init__.py tools/deep.py second.py third.py" {
		t.Errorf("got %s", got)
	}
}

func TestEditedFileIsReadAgainOnlyByANewBlock(t *testing.T) {
	const body = "\n\tdef work(self):\n\t\tself.counts['version'] = %d\n\t\traise EndOfStream"
	file := script(t, fmt.Sprintf(body, 1))
	old := declare(t, file, nil, "outputs out bits")
	graphtest.Run(t, old, nil)
	if err := os.Rename(script(t, fmt.Sprintf(body, 22)), file); err != nil {
		t.Fatal(err)
	}
	edited := declare(t, file, nil, "outputs out bits")
	graphtest.Run(t, edited, nil)
	if got := edited.Counts()[0].Value; got != 22 {
		t.Errorf("version %d has run", got)
	}
	_, err := graphtest.RunErr(old, nil)
	wantError(t, err, "has changed while it was in use")
}

func TestCancelledRunKillsAHangingBlockAndItsChildren(t *testing.T) {
	t.Parallel()
	file := script(t, `
	def work(self):
		import os, subprocess
		with open(__file__ + ".tmp", "w") as note:
			print(os.getpid(), subprocess.Popen(["sleep", "600"]).pid, file=note)
		os.rename(__file__ + ".tmp", __file__ + ".pids")
		while True: pass`)
	g := &graph.Graph{}
	g.Add("it", declare(t, file, nil, "outputs out bits"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error)
	go func() { ended <- g.Run(ctx, graph.RunOptions{}) }()
	var pids []byte
	for len(pids) == 0 {
		select {
		case err := <-ended:
			t.Fatal(err)
		case <-time.After(10 * time.Millisecond):
			pids, _ = os.ReadFile(file + ".pids")
		}
	}
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	for pid := range strings.FieldsSeq(string(pids)) {
		for deadline := time.Now().Add(time.Minute); isAlive(pid); time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("process %s is left", pid)
			}
		}
	}
}

// isAlive takes a zombie for dead. It has no command line.
func isAlive(pid string) bool {
	line, _ := os.ReadFile("/proc/" + pid + "/cmdline")
	return len(line) > 0
}

func TestInterpreterIsTheFirstWithNumPy(t *testing.T) {
	// With -S, Python does not look where packages are installed.
	bare := write(t, filepath.Join(t.TempDir(), "python3"), "#!/bin/sh\nexec /usr/bin/python3 -S \"$@\"\n")
	if err := os.Chmod(bare, 0o755); err != nil {
		t.Fatal(err)
	}
	run := func() error {
		_, err := graphtest.RunErr(declare(t, script(t, "\n\tdef work(self): raise EndOfStream"), nil, "outputs out bits"), nil)
		return err
	}
	t.Setenv("COOPWAVE_PYTHON", "")
	t.Setenv("PATH", filepath.Dir(bare))
	wantError(t, run(), "or set COOPWAVE_PYTHON to its path\n  "+bare+": it has no numpy")
	t.Setenv("PATH", filepath.Dir(bare)+":/usr/bin")
	if err := run(); err != nil {
		t.Error(err)
	}
}
