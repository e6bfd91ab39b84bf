package loader_test

import (
	"errors"
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/coopwave/coopwave/internal/format/loader"
)

func FuzzLoad(f *testing.F) {
	for _, file := range builtins {
		f.Add(string(file.Data), "7")
	}
	for _, seed := range []string{
		"", "\xff\xfe{\x00}\x00", `{"version": 1, /* [ */ "blocks": {"\u00e9": {"type": "\u0024{'count'}"}}} //`,
		flowgraph(`"params": {"gain": [1, 2], "m": {"default": "a", "choices": ["a", 2]}, "n": {"default": "${len(gain) % 3}", "min": 0}},
			"blocks": {"s": {"type": "settings", "taps": "${gain}", "gain": ["${gain[0]}", 1], "label": "${m}-${n > 1 ? pi : sqrt(2)}"}}`),
		flowgraph(`"params": {"gain": 2}, "queue_frames": "${gain}",
			"blocks": {"c": {"type": "count"}, "j": {"type": "digits"}, "d": {"type": "delay"}, "s": {"type": "split"},
				"r": {"type": "amplifier", "repeat": "${gain}", "when": "${index != 3}"}},
			"connect": ["c -> j -> r -> j", "r[1] -> d -> s.extra", "c -> s"], "outputs": {"out": ["s.plus", "r"]}`),
	} {
		f.Add(seed, "[1, 2]")
		f.Add(seed, "2")
	}
	f.Fuzz(func(t *testing.T, text, gain string) {
		if strings.Contains(strings.ToLower(text), "json") {
			t.Skip("it could include a file of this machine")
		}
		all := maps.Clone(builtins)
		all["fuzzed.json"] = &fstest.MapFile{Data: []byte(text)}
		file, err := loader.Open("fuzzed", all)
		if err == nil {
			err = file.Check(map[string]string{"gain": gain})
		}
		if err == nil {
			return
		}
		mistakes, _ := errors.AsType[loader.Mistakes](err)
		if len(mistakes) == 0 {
			t.Fatalf("got an error of type %T: %[1]v", err)
		}
		for _, m := range mistakes {
			if m.File == "" || m.Message == "" || strings.Contains(m.Message, "runtime error") {
				t.Errorf("unhelpful mistake: %v", m)
			}
		}
	})
}
