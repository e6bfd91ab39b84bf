package safefile

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestWriteKeepsLinksAndPermissionsAndLeavesNoDraft(t *testing.T) {
	t.Chdir(t.TempDir())
	err := errors.Join(os.WriteFile("real", []byte("old"), 0o600), os.Symlink("real", "link"), Check("link", true), Write("link", []byte("new")))
	if err != nil {
		t.Fatal(err)
	}
	contents, readErr := Read("real", 3)
	info, statErr := os.Stat("real")
	entries, listErr := os.ReadDir(".")
	if err := errors.Join(readErr, statErr, listErr); err != nil {
		t.Fatal(err)
	}
	if string(contents) != "new" || info.Mode().Perm() != 0o600 || len(entries) != 2 {
		t.Errorf("got %q with mode %v, among %v", contents, info.Mode(), entries)
	}
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Mkdir("folder", 0o777), Write("file", make([]byte, 1<<20+1))); err != nil {
		t.Fatal(err)
	}
	_, tooLarge := Read("file", 1<<20)
	for want, err := range map[string]error{
		"file: file already exists":              Check("file", false),
		"folder: it is not a regular file":       Check("folder", true),
		"there is no folder missing":             Check("missing/a", true),
		"cannot write file/a: not a directory":   Check("file/a", true),
		"cannot write folder: ":                  Write("folder", nil),
		"cannot read file: it is larger than 1 ": tooLarge,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if entries, err := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("the folder holds %v, %v", entries, err)
	}
}
