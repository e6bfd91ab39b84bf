package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// saveListings writes the code blocks of one language in a page of the manual to the named files of a
// new folder, which it returns.
func saveListings(t *testing.T, page, language string, names ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "docs", page))
	if err != nil {
		t.Fatal(err)
	}
	listings := regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1)
	if len(listings) != len(names) {
		t.Fatalf("%s has %d listings in %s, want %d", page, len(listings), language, len(names))
	}
	dir := t.TempDir()
	for i, name := range names {
		if err := os.WriteFile(filepath.Join(dir, name), listings[i][1], 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func wantOutput(t *testing.T, want, program string, args ...string) {
	t.Helper()
	if output, err := exec.Command(program, args...).CombinedOutput(); err != nil || !strings.Contains(string(output), want) {
		t.Errorf("%s %v: %v; want %q in:\n%s", program, args, err, want, output)
	}
}

func TestFlowgraphsOfTheManualRun(t *testing.T) {
	dir := saveListings(t, "flowgraphs.md", "json", "my.json", "my_relay.json", "network.json")
	wantOutput(t, "destination", binary, "run", filepath.Join(dir, "my.json"), "--set", "snr_db=20")
	wantOutput(t, "destination", binary, "run", filepath.Join(dir, "network.json"))
}

func TestBlockOfTheManualWorks(t *testing.T) {
	dir := saveListings(t, "writing-blocks.md", "go", "main.go", "main_test.go")
	program, test := filepath.Join(dir, "main.go"), filepath.Join(dir, "main_test.go")
	wantOutput(t, "--- PASS: TestClip/single_lanes", "go", "test", "-v", program, test)
	wantOutput(t, "The largest magnitude.", "go", "run", program, "blocks", "clip")
}
