package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// make generated checks all groups. This checks a small one, and that no other is written.
func TestNamedGroupIsWrittenAsCommitted(t *testing.T) {
	folder := t.TempDir()
	if err := generate(folder, []string{"vector"}); err != nil {
		t.Fatal(err)
	}
	written, err := os.ReadDir(folder)
	if err != nil || len(written) != 3 {
		t.Fatalf("got the files %v and the error %v, want a Go file and two assembly files", written, err)
	}
	for _, file := range written {
		got, err := os.ReadFile(filepath.Join(folder, file.Name()))
		if err != nil {
			t.Fatal(err)
		}
		want, err := os.ReadFile(filepath.Join("..", file.Name()))
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs from the committed file (%v); run make generate", file.Name(), err)
		}
	}
}

func TestUnknownGroupIsRefused(t *testing.T) {
	err := generate(t.TempDir(), []string{"vectors"})
	if err == nil || !strings.Contains(err.Error(), " trellis ") {
		t.Errorf("got the error %v, want one that lists the groups", err)
	}
}
