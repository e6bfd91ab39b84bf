// Package wasmcache moves the cache of go-graphviz to a safe place.
//
// As a program starts, go-graphviz compiles Graphviz to machine code, keeps that in the temporary folder, and
// panics if it cannot. On a shared machine, one user would run another's code or crash on their files. This
// package is initialized first, because its path sorts first, and points TMPDIR at the user's own cache.
package wasmcache

import (
	"os"
	"path/filepath"
	"strconv"
)

const (
	variable = "TMPDIR"
	// room is more than the compiled code takes.
	room = 16 << 20
)

var original, wasSet = os.LookupEnv(variable)

func init() {
	// Setenv fails only on a malformed name.
	_ = os.Setenv(variable, folder())
}

// Restore sets TMPDIR back. It is for the init function of the package that imports go-graphviz.
func Restore() {
	_ = os.Unsetenv(variable)
	if wasSet {
		_ = os.Setenv(variable, original)
	}
}

// folder returns where the cache can be kept or, to do without one, a place that is no folder.
func folder() string {
	if base, err := os.UserCacheDir(); err == nil && serves(filepath.Join(base, "coopwave")) {
		return filepath.Join(base, "coopwave")
	}
	if dir := filepath.Join(os.TempDir(), "coopwave-"+strconv.Itoa(os.Getuid())); serves(dir) {
		return dir
	}
	return os.DevNull
}

// serves reports whether a folder is this user's alone, and has the compiled code or room for it.
func serves(dir string) bool {
	if os.MkdirAll(dir, 0o700) != nil {
		return false
	}
	if info, err := os.Lstat(dir); err != nil || !info.IsDir() || !isPrivate(info) {
		return false
	}
	entries, _ := filepath.Glob(filepath.Join(dir, "go-graphviz", "*", "*"))
	for _, entry := range entries {
		// One that is still being written has an extension.
		if filepath.Ext(entry) == "" {
			return true
		}
	}
	return hasRoom(dir)
}

func hasRoom(dir string) bool {
	trial, err := os.CreateTemp(dir, "trial")
	if err != nil {
		return false
	}
	defer os.Remove(trial.Name())
	_, err = trial.Write(make([]byte, room))
	return trial.Close() == nil && err == nil
}
