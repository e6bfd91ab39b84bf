// Package safefile handles result files: a crash or a full disk leaves the old contents whole, two
// writers exclude each other, and a huge file is refused unread.
package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// newFileMode leaves the permissions to the umask.
const newFileMode = 0o666

// Check reports now why a later [Write] to path would fail or, unless overwrite is set, destroy a
// file. In the second case the error matches [fs.ErrExist].
func Check(path string, overwrite bool) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("cannot write %s: it is not a regular file", path)
	case err == nil && !overwrite:
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return pathError("write", path, err)
	}
	draft, err := createReplacement(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: there is no folder %s; make it first", path, filepath.Dir(path))
	}
	if err != nil {
		return err
	}
	return draft.pending.Cleanup()
}

// Write replaces the file at path in one step.
func Write(path string, contents []byte) error {
	draft, err := createReplacement(path)
	if err != nil {
		return err
	}
	if _, err := draft.Write(contents); err != nil {
		draft.Discard()
		return err
	}
	return draft.Commit()
}

func followLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// pathError names the file that the user asked for, not the draft.
func pathError(verb, path string, err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot %s %s: %w", verb, path, err)
}
