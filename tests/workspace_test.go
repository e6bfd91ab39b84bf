package tests

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

func newWorkspace(t *testing.T) workspace { return workspace{t: t, dir: t.TempDir()} }

// transcript can be read while a process writes to it.
type transcript struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.text.String()
}

// end leaves out the beginning of a long transcript, such as one with --watch.
func (t *transcript) end() string {
	text := t.String()
	return text[max(0, len(text)-4000):]
}

func (t *transcript) Bytes() []byte { return []byte(t.String()) }

// workspace is a folder in which to run coopwave, behind a command such as prlimit if there is one.
type workspace struct {
	t       *testing.T
	dir     string
	wrapper []string
}

func (w workspace) command(program string, args ...string) *exec.Cmd {
	line := slices.Concat(w.wrapper, []string{program}, args)
	command := exec.CommandContext(w.t.Context(), line[0], line[1:]...)
	command.Dir = w.dir
	return command
}

// running is a coopwave process with all that it prints.
type running struct {
	*exec.Cmd
	t      *testing.T
	output transcript
}

func (w workspace) start(args ...string) *running {
	w.t.Helper()
	r := &running{Cmd: w.command(binary, args...), t: w.t}
	r.Stdout, r.Stderr = &r.output, &r.output
	if err := r.Start(); err != nil {
		w.t.Fatal(err)
	}
	return r
}

// ends waits for the process. A status of -1 stands for death by a signal.
func (r *running) ends(status int, printing ...string) {
	r.t.Helper()
	err := r.Wait()
	if r.ProcessState.ExitCode() != status {
		r.t.Fatalf("%q: %v, want status %d\n%s", r.Args, err, status, r.output.end())
	}
	for _, want := range printing {
		if !strings.Contains(r.output.String(), want) {
			r.t.Errorf("%q did not print %q:\n%s", r.Args, want, r.output.end())
		}
	}
}

func (r *running) signal(signal syscall.Signal) *running {
	r.t.Helper()
	if err := r.Process.Signal(signal); err != nil {
		r.t.Fatal(err)
	}
	return r
}

// await has a deadline only so that a broken program fails the test instead of hanging it.
func (w workspace) await(what string, happened func() bool) {
	w.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (w workspace) write(name, format string, args ...any) string {
	w.t.Helper()
	if err := os.WriteFile(filepath.Join(w.dir, name), fmt.Appendf(nil, format, args...), 0o644); err != nil {
		w.t.Fatal(err)
	}
	return name
}

// awaitFile waits for a file with so many bytes, or for a socket to be bound.
func (w workspace) awaitFile(name string, size int64) {
	w.t.Helper()
	w.await(name, func() bool {
		info, err := os.Stat(filepath.Join(w.dir, name))
		return err == nil && info.Size() >= size
	})
}
