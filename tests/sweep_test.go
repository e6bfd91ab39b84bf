package tests

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
)

// sweepArgs describe a point that ends at once, and one that goes on until --max-bits.
var sweepArgs = []string{"sweep", "link", "--vary", "snr_db=0,60", "--seed", "5", "--precision", "0.05"}

const neverEnding = "--max-bits=1e15"

func (w workspace) sweep(args ...string) *running { return w.start(slices.Concat(sweepArgs, args)...) }

// rows returns the rows of a result file without their times, or none if there is no such file yet.
func (w workspace) rows(name string) []map[string]string {
	w.t.Helper()
	text, err := os.ReadFile(filepath.Join(w.dir, name))
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	lines, parseErr := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err := errors.Join(err, parseErr); err != nil || len(lines) < 2 {
		w.t.Fatalf("%s is not whole: %v\n%s", name, err, text)
	}
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, column := range lines[0] {
			row[column] = line[i]
		}
		delete(row, "seconds")
		rows = append(rows, row)
	}
	return rows
}

// progress returns the bits of the long point of sweepArgs.
func (w workspace) progress(name string) int64 {
	for _, row := range w.rows(name) {
		if bits, err := strconv.ParseInt(row["bits"], 10, 64); err == nil && row["snr_db"] == "60" {
			return bits
		}
	}
	return 0
}

func (w workspace) wantUnbrokenCounts(name, maxBits string) {
	w.t.Helper()
	w.sweep(maxBits, "--out=unbroken.csv").ends(0)
	if got, want := w.rows(name), w.rows("unbroken.csv"); !slices.EqualFunc(got, want, maps.Equal) {
		w.t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestSweepResumesAfterInterruptAndKill(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	args := []string{neverEnding, "--out=out.csv", "--resume", "--workers=1"}
	first := w.sweep(args...)
	w.await("a checkpoint", func() bool { return w.progress("out.csv") > 0 })
	w.sweep(args...).ends(2, "another process is writing")
	first.signal(syscall.SIGINT).ends(1, "unfinished", "add --resume")

	interrupted := w.progress("out.csv")
	second := w.sweep(args...)
	w.await("another checkpoint", func() bool { return w.progress("out.csv") > interrupted })
	second.signal(syscall.SIGKILL).ends(-1)

	// The record may be a checkpoint ahead of the CSV file. A limit that it has passed only writes it out.
	w.sweep("--max-bits=1", "--out=out.csv", "--resume").ends(0)
	maxBits := fmt.Sprint("--max-bits=", w.progress("out.csv")+10_000_000)
	w.sweep(maxBits, "--out=out.csv", "--resume").ends(0)
	w.wantUnbrokenCounts("out.csv", maxBits)
}

func TestSweepResumesAfterAFullDisk(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	w.sweep("--max-bits=1e6", "--out=out.csv").ends(0)
	cramped := workspace{t, w.dir, []string{"prlimit", "--fsize=1000"}}
	cramped.sweep(neverEnding, "--out=out.csv", "--resume").ends(1, "cannot write out.sweep.json: file too large", "add --resume")
	if entries, err := os.ReadDir(w.dir); len(entries) != 2 {
		t.Errorf("the folder holds %v, %v", entries, err)
	}
	w.sweep("--max-bits=5e6", "--out=out.csv", "--resume").ends(0)
	w.wantUnbrokenCounts("out.csv", "--max-bits=5e6")
}

func TestMergedShardsEqualOneSweep(t *testing.T) {
	t.Parallel()
	w := workspace{t: t, dir: t.TempDir()}
	args := []string{"sweep", "df_alamouti", "--vary=snr_db=5,15", "--max-bits=1234567"}
	for shard := 1; shard <= 3; shard++ {
		w.start(append(args, fmt.Sprintf("--shard=%d/3", shard), fmt.Sprintf("--out=%d.csv", shard))...).ends(0)
	}
	w.start("merge", "3.csv", "1.csv", "2.csv", "--out=merged.csv").ends(0)
	w.start(append(args, "--out=whole.csv")...).ends(0)
	if got, want := w.rows("merged.csv"), w.rows("whole.csv"); len(want) == 0 || !slices.EqualFunc(got, want, maps.Equal) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}
