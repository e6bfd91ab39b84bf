package source_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func frames(t *testing.T, name string, params frametest.Params) []graph.Frame {
	return graphtest.Run(t, frametest.Block(t, name, params), nil)["out"]
}

func schedule(frames []graph.Frame) (text string) {
	for _, frame := range frames {
		text += fmt.Sprint(frame.Head().Length, map[bool]string{true: " ", false: ". "}[frame.Head().MidTrial])
	}
	return text
}

func TestRandomSourceEndsWithAWholeTrial(t *testing.T) {
	got := schedule(frames(t, "random_source", frametest.Params{"packet_bits": 5, "lanes": 2, "packets": 2, "idle_slots": 1, "bits": 21}))
	if want := "5 5 0. 5 5 0. "; got != want {
		t.Errorf("got slots %q, want %q", got, want)
	}
}

func TestPayloadFillsLaneAfterLane(t *testing.T) {
	path := filepath.Join(t.TempDir(), "payload")
	if err := os.WriteFile(path, []byte{0b1100_0101}, 0o644); err != nil {
		t.Fatal(err)
	}
	sent := frames(t, "payload_source", frametest.Params{"path": path, "packet_bits": 3, "lanes": 2, "packets": 5, "idle_slots": 1})
	if got, want := schedule(sent), "3 3 0. "; got != want {
		t.Fatalf("got slots %q, want %q", got, want)
	}
	got := slices.Concat(sent[0].(*stream.Bits).Items, sent[1].(*stream.Bits).Items)
	if want := []uint8{1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("got bits %v, want %v", got, want)
	}
	if end, _ := sent[1].Head().Tag(source.PayloadEndTag); end != int64(2) {
		t.Errorf("the last frame holds %v bits, want 2", end)
	}
}

func TestNoisePower(t *testing.T) {
	total, count := 0.0, 0.0
	for _, frame := range frames(t, "noise_source", frametest.Params{"power_db": 20}) {
		for _, x := range frame.(*stream.Samples).Items {
			total, count = total+float64(real(x)*real(x)+imag(x)*imag(x)), count+1
		}
	}
	if math.Abs(total/count/100-1) > 4/math.Sqrt(count) {
		t.Errorf("the power is %v, want 100", total/count)
	}
}

func TestHugeFramesAreRefused(t *testing.T) {
	frametest.Refuses(t, "lower packet_bits or lanes", "random_source", frametest.Params{"packet_bits": 1 << 24}, nil)
}

func TestDuties(t *testing.T) {
	path := filepath.Join(t.TempDir(), "payload")
	if err := os.WriteFile(path, make([]byte, 1<<20), 0o644); err != nil {
		t.Fatal(err)
	}
	for name, params := range map[string]frametest.Params{
		"random_source": {"packets": 3, "idle_slots": 1}, "noise_source": {"frame_items": 100}, "null_source": nil, "payload_source": {"path": path, "lanes": 2},
	} {
		frametest.Check(t, name, params, graphtest.Case{})
	}
}
