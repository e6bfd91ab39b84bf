package slurm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestVersion1JobsStayReadable(t *testing.T) {
	if jobs, err := loadJobs("testdata/v1.jobs.json"); err != nil || *jobs != (Jobs{Version: 1, Array: "41", Merge: "42", Tasks: 8}) {
		t.Errorf("got %+v, %v", jobs, err)
	}
}

func TestOtherJobFilesAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), jobsFile)
	for text, want := range map[string]string{
		`{"version": 2}`: "use a newer coopwave",
		`{"version": 1`:  "damaged",
		`{"version": 1, "array": "--all", "merge": "2", "tasks": 1}`: "damaged",
	} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := loadJobs(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestDiscardRemovesOnlyShards(t *testing.T) {
	b := &Batch{Out: filepath.Join(t.TempDir(), "out.csv")}
	err := errors.Join(b.CheckUnused(), os.Mkdir(b.Folder(), 0o777))
	for _, name := range []string{"1.csv", "1.log", "12.sweep.json", "1.png", "notes.csv"} {
		err = errors.Join(err, os.WriteFile(b.path(name), nil, 0o666))
	}
	if err := errors.Join(err, b.Discard()); err != nil {
		t.Fatal(err)
	}
	if left, err := os.ReadDir(b.Folder()); fmt.Sprint(left) != "[- 1.png - notes.csv]" {
		t.Errorf("the folder holds %v, %v", left, err)
	}
	if err := b.CheckUnused(); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a used folder gave %v", err)
	}
}
