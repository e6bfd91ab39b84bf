//go:build linux

package tests

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func TestCommandsWriteOnlyWhatTheyAreAskedFor(t *testing.T) {
	t.Parallel()
	private := t.TempDir()
	w := newWorkspace(t)
	w.wrapper = []string{"env", "HOME=" + private, "XDG_CACHE_HOME=" + private, "TMPDIR=" + private}
	before, err := os.Stat(private)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		"version",
		"check arc",
		"run link --set bits=1e4",
		"sweep link --vary snr_db=0,5 --max-bits 1e4 --out r.csv",
		"draw arc --out arc.svg",
	} {
		w.start(strings.Fields(line)...).ends(0)
		entries, _ := os.ReadDir(private)
		// The folder's time also tells of a file that was removed again.
		after, err := os.Stat(private)
		if err != nil || len(entries) > 0 || !after.ModTime().Equal(before.ModTime()) {
			t.Fatalf("%q wrote to the home, cache or temporary folder, which now holds %v (%v)", line, entries, err)
		}
	}
}

// Every station of a testbed and every Slurm task pays for what the program does as it starts.
func TestStartTakesLittleMemory(t *testing.T) {
	t.Parallel()
	const limit = 30e6
	w := newWorkspace(t)
	if peak := w.peakResidentBytes(uncachedCopy(t, binary), "version"); peak > limit {
		t.Errorf("version took %.1f MB, want at most %g; GODEBUG=inittrace=1 shows what each package allocates", peak/1e6, limit/1e6)
	}
}

// uncachedCopy copies a program, and drops the copy from the page cache. Linux caches the linker's output in
// pieces of megabytes, and counts a whole piece as resident once a byte of it is used.
func uncachedCopy(t *testing.T, program string) string {
	t.Helper()
	contents, err := os.ReadFile(program)
	if err != nil {
		t.Fatal(err)
	}
	// A process that another test forks meanwhile would hold the copy open for writing, so that it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	file, err := os.OpenFile(filepath.Join(t.TempDir(), "coopwave"), os.O_WRONLY|os.O_CREATE, 0o755)
	if err != nil {
		t.Fatal(err)
	}
	_, err = file.Write(contents)
	if err := errors.Join(err, file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Name()
}

// peakResidentBytes asks GNU time, because what Linux tells a Go parent of its child includes the parent's own peak.
func (w workspace) peakResidentBytes(program string, args ...string) float64 {
	w.t.Helper()
	const gnuTime = "/usr/bin/time"
	if _, err := os.Stat(gnuTime); err != nil || runtime.GOARCH != "amd64" {
		w.t.Skip("needs GNU time, and the limit is for amd64")
	}
	w.wrapper = []string{gnuTime, "--format=%M", "--output=peak"}
	if output, err := w.command(program, args...).CombinedOutput(); err != nil {
		w.t.Fatalf("%v\n%s", err, output)
	}
	text, _ := os.ReadFile(filepath.Join(w.dir, "peak"))
	kibibytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	if err != nil {
		w.t.Fatal(err)
	}
	return 1024 * kibibytes
}
