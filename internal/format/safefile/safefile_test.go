package safefile

import (
	"errors"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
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

func TestLongestNameCanBeWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	name := strings.Repeat("n", 255)
	if err := errors.Join(Check(name, false), Write(name, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	if err := Write(name+"n", nil); err == nil {
		t.Error("a name of 256 bytes was taken")
	}
	contents, _ := os.ReadFile(name)
	if entries, _ := os.ReadDir("."); string(contents) != "new" || len(entries) != 1 {
		t.Errorf("got %q, among %v", contents, entries)
	}
}

func TestNewFileHasTheUsualPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("usual", nil, 0o666), Write("ours", nil)); err != nil {
		t.Fatal(err)
	}
	usual, _ := os.Stat("usual")
	if ours, _ := os.Stat("ours"); ours.Mode() != usual.Mode() {
		t.Errorf("got mode %v, want %v", ours.Mode(), usual.Mode())
	}
}

func TestDiscardedDraftChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Write("file", []byte("old")); err != nil {
		t.Fatal(err)
	}
	draft, err := Create("file")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := draft.Write([]byte("new")); err != nil {
		t.Fatal(err)
	}
	draft.Discard()
	contents, _ := os.ReadFile("file")
	if entries, _ := os.ReadDir("."); string(contents) != "old" || len(entries) != 1 {
		t.Errorf("got %q, among %v", contents, entries)
	}
}

func TestLockHasOneHolderAtATime(t *testing.T) {
	t.Chdir(t.TempDir())
	if _, err := Lock("missing/file"); err == nil || err.Error() != "cannot write missing/file: no such file or directory" {
		t.Errorf("in a missing folder, got %v", err)
	}
	var holders atomic.Int32
	var contenders sync.WaitGroup
	for range 4 {
		contenders.Go(func() {
			for turns := 0; turns < 200; {
				unlock, err := Lock("file")
				if err != nil && strings.HasPrefix(err.Error(), "another process is writing file") {
					continue
				}
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) > 1 {
					t.Error("two hold the lock")
				}
				runtime.Gosched()
				holders.Add(-1)
				unlock()
				turns++
			}
		})
	}
	contenders.Wait()
	if entries, _ := os.ReadDir("."); len(entries) != 0 {
		t.Errorf("left behind: %v", entries)
	}
}
