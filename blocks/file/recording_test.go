package file_test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	_ "github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func record(t *testing.T, name string, frames ...graph.Frame) string {
	path := filepath.Join(t.TempDir(), name)
	graphtest.Run(t, frametest.Block(t, "file_sink", frametest.Params{"path": path}), graphtest.Inputs{"in": frames})
	return path
}

func play(t *testing.T, params frametest.Params) []graph.Frame {
	return graphtest.Run(t, frametest.Block(t, "file_source", params), nil)["out"]
}

func TestSigMFKeepsAntennasTagsAndGapsInTime(t *testing.T) {
	var frames []graph.Frame
	for i, stamp := range []graph.Stamp{
		{TimeNs: 5000, Tags: []graph.Tag{{Key: "rx_rate", Value: 1e6}, {Key: "rx_freq", Value: 915e6}}},
		{TimeNs: 15000, Tags: []graph.Tag{{Position: 9, Key: "tx_eob", Value: true}}},
		{TimeNs: 99000, Tags: []graph.Tag{{Key: "rx_freq", Value: 2.4e9}}},
	} {
		frame := frametest.New(uint64(i)).Samples(graph.Shape{Lanes: 1, Antennas: 2, Length: 10})
		frame.Stamp = stamp
		frame.Slot, frame.HasTime = int64(i), true
		frames = append(frames, frame)
	}
	got := play(t, frametest.Params{"path": record(t, "x.sigmf", frames...), "frame_items": 10, "loop": true})
	if !reflect.DeepEqual(got[:3], frames) {
		t.Errorf("got %+v", got[:3])
	}
	if again := got[3].(*stream.Samples); again.TimeNs != 109000 || !slices.Equal(again.Items, frames[0].(*stream.Samples).Items) {
		t.Errorf("the second pass begins at %d ns with %v", again.TimeNs, again.Items)
	}
}

func TestLanesAreRecordedOneAfterAnother(t *testing.T) {
	bits := frametest.New(1).Bits(frametest.Shape(2, 3))
	copy(bits.Items, []uint8{1, 0, 1, 0, 0, 1})
	got := play(t, frametest.Params{"path": record(t, "x.sigmf-data", bits)})[0].(*stream.Samples)
	if !slices.Equal(got.Items, []complex64{1, 1, 0, 0, 0, 1}) {
		t.Errorf("got %v", got.Items)
	}
}

func TestLoopOfAnEmptyRecordingEnds(t *testing.T) {
	if got := play(t, frametest.Params{"path": record(t, "x.sigmf-meta", &stream.Samples{}), "loop": true}); len(got) > 0 {
		t.Errorf("got %d frames", len(got))
	}
}

func TestRecordingMistakesAreExplained(t *testing.T) {
	maker, dir := frametest.New(1), t.TempDir()
	one, two := maker.Samples(frametest.Shape(1, 4)), maker.Samples(frametest.Shape(1, 4).WithAntennas(2))
	frametest.Refuses(t, "cannot change its channels", "file_sink", frametest.Params{"path": dir + "/x.cf32"}, graphtest.Inputs{"in": {one, two}})
	frametest.Refuses(t, "set rate_hz", "file_sink", frametest.Params{"path": dir + "/x.wav"}, frametest.In(one))
	frametest.Refuses(t, "write SigMF", "file_sink", frametest.Params{"path": dir + "/x.cs8", "datatype": "cf64_be"}, frametest.In(one))
	frametest.Refuses(t, "WAV cannot hold", "file_sink", frametest.Params{"path": dir + "/x.wav", "datatype": "ci8"}, frametest.In(one))
}

func TestRecordingBlockDuties(t *testing.T) {
	samples := frametest.New(1).Samples(graph.Shape{Lanes: 1, Antennas: 2, Length: 100})
	path := record(t, "x.cs16", samples)
	frametest.Check(t, "file_source", frametest.Params{"path": path, "loop": true, "channels": 2, "frame_items": 25}, graphtest.Case{})
	frametest.Check(t, "file_sink", frametest.Params{"path": path}, graphtest.Case{Inputs: frametest.In(samples), Stream: true, Result: func(graph.Block) any {
		contents, _ := os.ReadFile(path)
		return contents
	}})
}
