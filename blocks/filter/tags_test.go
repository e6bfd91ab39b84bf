package filter_test

import (
	"bytes"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func TestAnnotationsAndTimesThroughAResampler(t *testing.T) {
	frames := signal(100, tone(0))
	annotation := map[string]any{tags.SampleCount: 60.0}
	head := frames[0].Head()
	head.Tags = append(head.Tags,
		graph.Tag{Position: 10, Key: tags.Annotation, Value: annotation},
		graph.Tag{Position: 20, Key: tags.Time, Value: tags.TimeValue(5e8)})
	out := frametest.PassAll[*stream.Samples](t, "resampler", params{"decimation": 4}, frames)
	tail := out[1]
	value, _ := tail.Tag(tags.Annotation)
	if count := value.(map[string]any)[tags.SampleCount]; count != 15.0 || annotation[tags.SampleCount] != 60.0 {
		t.Errorf("an annotation of 60 samples has %v after the block, and %v before it", count, annotation[tags.SampleCount])
	}
	// The tail's own time must agree with the jump that it carries, within half of an output sample of 4 µs.
	jump := tail.Tags[slices.IndexFunc(tail.Tags, func(tag graph.Tag) bool { return tag.Key == tags.Time })]
	if off := tail.TimeNs + int64(jump.Position)*4000 - 5e8; max(off, -off) > 2000 {
		t.Errorf("the tail's time is %d ns off", off)
	}
}

func TestARatioMayBeTwoRates(t *testing.T) {
	frames := signal(500, tone(1e3))
	got := joined(t, "resampler", params{"interpolation": "48k", "decimation": 2000000}, frames)
	if want := joined(t, "resampler", params{"interpolation": 3, "decimation": 125}, frames); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	frametest.Refuses(t, "reduces to 441/20000", "resampler", params{"interpolation": 44100, "decimation": 2000000}, frametest.In(frames[0]))
}

func TestACutoffThatAliasesGivesAWarning(t *testing.T) {
	defer slog.SetDefault(slog.Default())
	for cutoff, aliases := range map[string]bool{"50k": false, "100k": true} {
		var log bytes.Buffer
		slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
		joined(t, "lowpass", params{"cutoff_hz": cutoff, "decimation": 10}, signal(200, tone(0)))
		if strings.Contains(log.String(), "alias") != aliases {
			t.Errorf("at %s, the log is %q", cutoff, &log)
		}
	}
}
