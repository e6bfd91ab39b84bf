package file_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestNPZKeepsWholeFrames(t *testing.T) {
	for name, frames := range frametest.New(1).Varied() {
		frametest.WantSame(t, play(t, frametest.Params{"path": record(t, name+".npz", frames...)}), frames)
	}
}

func TestNPZOfVersion1StillPlays(t *testing.T) {
	got := play(t, frametest.Params{"path": "testdata/v1.npz"})
	heard := got[1].(*stream.Observation)
	relay := &heard.Senders[1]
	if len(got) != 4 || got[2].Head().Size() != 0 || heard.Noise != 0.25 || relay.Gain.Hold != 2 || relay.Report.Parts[1].Noise != 2 || heard.Tags[0].Value != 1e6 {
		t.Errorf("got %+v", heard)
	}
}

func TestLoopOfFramesGoesOnInSlotsAndTime(t *testing.T) {
	var frames []graph.Frame
	for i := range int64(3) {
		frames = append(frames, frametest.New(1).Bits(frametest.Shape(1, 2)))
		frames[i].Head().Stamp = graph.Stamp{Slot: 5 + i, TimeNs: 100 * i, HasTime: true}
	}
	for i, frame := range play(t, frametest.Params{"path": record(t, "x.npz", frames...), "loop": true}) {
		if head := frame.Head(); head.Slot != int64(5+i) || head.TimeNs != int64(100*i) {
			t.Errorf("frame %d has %+v", i, head.Stamp)
		}
	}
}

// samplesSink takes only samples.
type samplesSink struct {
	In    graph.In[*stream.Samples] `port:"in"`
	items []complex64
}

func (s *samplesSink) Work() error {
	s.items = append(s.items, s.In.Frame().Items...)
	return nil
}

func TestStreamTypeOfAnNPZMustSuitItsReader(t *testing.T) {
	maker, shape := frametest.New(1), frametest.Shape(2, 3)
	heard := maker.Observation(shape, 1, 0, 1)
	feed := func(frame graph.Frame) (*samplesSink, error) {
		g, source, sink := &graph.Graph{}, graph.Make[file.Source](), &samplesSink{}
		source.Path = record(t, "x.npz", frame)
		g.Add("source", source)
		g.Add("sink", sink)
		g.Connect("source", "sink")
		return sink, g.Run(t.Context(), graph.RunOptions{})
	}
	if sink, err := feed(heard); err != nil || !slices.Equal(sink.items, heard.Items) {
		t.Errorf("an observation gave %v, %v", sink.items, err)
	}
	if _, err := feed(maker.Bits(shape)); err == nil || !strings.Contains(err.Error(), "holds bits, but the blocks that it feeds take samples") {
		t.Errorf("got %v", err)
	}
}

// numpy runs a script with np, the package coopwave, and path.
func numpy(t *testing.T, path, script string) {
	t.Helper()
	command := exec.Command("/usr/bin/python3", "-B", "-c", "import sys, numpy as np, coopwave\npath = sys.argv[1]\n"+script, path)
	command.Env = append(os.Environ(), "PYTHONPATH=../../python")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestNumPyReadsWhatIsRecorded(t *testing.T) {
	frames := frametest.New(1).Varied()["observations"]
	first, second := frames[0].(*stream.Observation), frames[1].(*stream.Observation)
	first.Senders[0].Gain.Values[2] = 3i
	second.Items[second.Index(1, 5, 2)] = 7
	second.Senders[1].Gain.Plane(1*2 + 0)[2*3+1] = 5 // receive antenna 1, transmit antenna 0, positions 4 and 5, lane 1
	numpy(t, record(t, "x.npz", frames...), `
z = np.load(path)
assert z["version"] == 1 and z["noise"].tolist() == [1, 0.25, 0, 2] and z["signal"].tolist() == ["", "data", "", ""]
assert z["items"].shape == (4, 2, 7, 3) and z["items"][1, 1, 5, 2] == 7
assert z["items_shape"].tolist() == [[1, 4, 3], [2, 7, 3], [1, 0, 3], [1, 4, 3]]
assert z["gains"].shape == (4, 2, 2, 2, 7, 3) and (z["gains"][1, 1, 1, 0, :, 1] == 5).nonzero()[0].tolist() == [4, 5]
assert (z["gains"][0, 0, 0, 0, :, 2] == 3j).all()
plain, full, silent, one_missing = coopwave.load(path)
assert plain.gains.shape == (1, 1, 1, 3) and plain.sender.report.mix is None and plain.time_ns is None and full.time_ns == 0
assert silent.is_silent and not silent.senders and one_missing.senders[1].gains.shape == (1, 0, 1, 3)
assert full.noise_name == ("höp", 2**51) and full.senders[1].static and not full.senders[0].report.parts
assert [(part.signal, part.noise) for part in full.senders[1].report.parts] == [(("interferer", 2), 0), (None, 2)]`)
}

func TestWhatNumPySavesIsPlayed(t *testing.T) {
	folder := t.TempDir()
	numpy(t, folder, `
import os; os.chdir(path)
y = np.arange(24).reshape(2, 1, 4, 3) * 1j
h = np.full((2, 1, 1, 1, 1, 3), 2.0)
np.savez_compressed("good", items=y, gains=h, noise=0.5)
np.savez("misspelt", items=y, gains=h, noise=0.5, antena_noise=h)
np.savez("foreign", y)
np.savez("flat", items=y.ravel())
np.savez("newer", items=y, version=2)
np.savez("fortran", items=np.asfortranarray(y))
np.savez("noiseless", items=y, gains=h)
np.savez("short", items=y, gains=h[:1], noise=0.5)
np.savez("lanes", items=y, gains=h[..., :2], noise=0.5)
np.savez("gains_of_lanes", items=y, gains=h.reshape(2, 3), noise=0.5)
np.savez("report_of_lanes", items=y, gains=h, noise=0.5, symbol_noise=h.reshape(2, 3))
np.savez("objects", items=y.astype(object))
np.savez("flipped", items=y)
whole = open("flipped.npz", "rb").read()
open("cut.npz", "wb").write(whole[:300])
open("flipped.npz", "wb").write(whole[:300] + b"\1" + whole[301:])`)
	got := play(t, frametest.Params{"path": filepath.Join(folder, "good.npz")})[1].(*stream.Observation)
	if got.Items[got.Index(0, 1, 2)] != 17i || got.Noise != 0.5 || got.Senders[0].Gain.At(0, 3, 2) != 2 || got.Slot != 1 {
		t.Errorf("got %+v", got)
	}
	for name, want := range map[string]string{
		"misspelt":  `did you mean "antenna_noise"?`,
		"foreign":   "it has no array called items",
		"flat":      "(frames, antennas, length, lanes)",
		"newer":     "it is of version 2",
		"fortran":   "numpy.ascontiguousarray",
		"noiseless": "noise of a variance above 0",
		"short":     "its first axis must be the 2 frames",
		"lanes":     "gains of senders[0] has the shape (1, 1, 1, 2)",
		"objects":   `items has the type "|O"`,
		"cut":       "is cut short",
		"flipped":   "checksum",

		"gains_of_lanes":  "gains has the shape (2, 3); want the axes (frames, senders,",
		"report_of_lanes": "its second axis must be the senders, of which gains has 1",
	} {
		_, err := graphtest.RunErr(frametest.Block(t, "file_source", frametest.Params{"path": filepath.Join(folder, name+".npz")}), nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
}

func TestEmptyStreamGivesAnEmptyNPZ(t *testing.T) {
	g, sink := &graph.Graph{}, graph.Make[file.Sink]()
	sink.Path = filepath.Join(t.TempDir(), "x.npz")
	source := graph.Make[file.Source]()
	source.Path = record(t, "empty.cf32", &stream.Samples{})
	g.Add("source", source)
	g.Add("sink", sink)
	g.Connect("source", "sink")
	if err := g.Run(t.Context(), graph.RunOptions{}); err != nil {
		t.Fatal(err)
	}
	if got := play(t, frametest.Params{"path": sink.Path, "loop": true}); len(got) > 0 {
		t.Errorf("got %d frames", len(got))
	}
}
