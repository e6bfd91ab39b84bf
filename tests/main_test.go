// Package tests drives the built coopwave binary from outside, as a user would.
package tests

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	// The test cache cannot see what TestMain builds, so these imports tie the results to it.
	_ "github.com/coopwave/coopwave/blocks"
	_ "github.com/coopwave/coopwave/cli"
)

// binary is the path of the coopwave program under test.
var binary string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	dir, err := os.MkdirTemp("", "coopwave-tests-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "coopwave")
	if output, err := exec.Command("go", "build", "-o", binary, "../cmd/coopwave").CombinedOutput(); err != nil {
		return fmt.Errorf("building coopwave: %w\n%s", err, output)
	}
	// The testing package exits with this result once TestMain returns.
	m.Run()
	return nil
}

func TestScripts(t *testing.T) {
	repository, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("REPOSITORY", repository)
			if level, ok := os.LookupEnv("COOPWAVE_SIMD"); ok {
				env.Setenv("COOPWAVE_SIMD", level)
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": statusCommand},
	})
}

// statusCommand is "status N program args...": exec, but the exit status must be exactly N.
func statusCommand(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N program args...")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	err = ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit status %d, want %d", got, want)
	}
}
