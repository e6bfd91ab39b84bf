package loader_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

var builtins = fstest.MapFS{
	"amplifier.json": {Data: []byte(`{"version": 1, "description": "Scales.",
"params": {"gain": {"default": 2, "max": 1000}},
"blocks": {"scale": {"type": "scale", "factor": "${gain}"}},
"inputs": {"in": "scale"}, "outputs": {"out": "scale"}}`)},
	"experiment.json": {Data: []byte(`{"version": 1, "params": {"gain": 3},
"blocks": {"count": {"type": "count"}, "amp": {"type": "amplifier", "gain": "${gain}"}, "out": {"type": "record"}},
"connect": ["count -> amp -> out"]}`)},
}

type files = map[string]string

// flowgraph puts members on line 2 of a file, so that a column is easy to count.
func flowgraph(members string) string { return "{\"version\": 1,\n" + members + "\n}" }

func only(members string) files { return files{"main.json": flowgraph(members)} }

// writeFiles makes a working directory that holds them.
func writeFiles(t testing.TB, texts files) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range texts {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func settingsOf(assignments []string) map[string]string {
	settings := map[string]string{}
	for _, assignment := range assignments {
		name, value, _ := strings.Cut(assignment, "=")
		settings[name] = value
	}
	return settings
}

func load(path string, assignments ...string) (*graph.Graph, error) {
	file, err := loader.Open(path, builtins)
	if err != nil {
		return nil, err
	}
	return file.Build(settingsOf(assignments))
}

func mustLoad(t *testing.T, path string, assignments ...string) *graph.Graph {
	t.Helper()
	g, err := load(path, assignments...)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func blockOf[B graph.Block](t *testing.T, g *graph.Graph, name string) B {
	t.Helper()
	block, err := g.Block(name)
	if err != nil {
		t.Fatal(err)
	}
	return block.(B)
}

// recorded runs the graph and returns what its block "out" has read.
func recorded(t *testing.T, g *graph.Graph) []int {
	t.Helper()
	if err := g.Run(t.Context(), graph.RunOptions{}); err != nil {
		t.Fatal(err)
	}
	return blockOf[*tb.Record](t, g, "out").Values
}
