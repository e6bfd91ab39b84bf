// Package safefile handles result files: a crash or a full disk leaves the old contents whole, two
// writers exclude each other, and a huge file is refused unread.
package safefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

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
	draft, err := createDraft(followLinks(path))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: there is no folder %s; make it first", path, filepath.Dir(path))
	} else if err != nil {
		return pathError("write", path, err)
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// Write replaces the file at path in one step.
func Write(path string, contents []byte) error {
	target := followLinks(path)
	draft, err := createDraft(target)
	if err != nil {
		return pathError("write", path, err)
	}
	if err = fill(draft, contents, target); err == nil {
		err = os.Rename(draft.Name(), target)
	}
	if err != nil {
		_ = os.Remove(draft.Name())
		return pathError("write", path, err)
	}
	return nil
}

func fill(draft *os.File, contents []byte, target string) error {
	defer draft.Close()
	if old, err := os.Stat(target); err == nil {
		// Some file systems have no permissions to keep.
		_ = draft.Chmod(old.Mode().Perm())
	}
	if _, err := draft.Write(contents); err != nil {
		return err
	}
	return draft.Sync()
}

// createDraft makes a file beside target, because a rename cannot cross file systems. Unlike
// os.CreateTemp, it leaves the permissions to the umask.
func createDraft(target string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(target), ".coopwave-"+rand.Text()+".tmp")
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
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
