package safefile

import (
	"errors"
	"os"
)

// Draft is a file that is written piece by piece and takes the place of another when it is whole.
// A pipe or a device cannot be replaced, and is written directly.
type Draft struct {
	file *os.File
	path string
	// target is empty for a file that is written directly.
	target string
}

// Create begins a draft of the file at path.
func Create(path string) (d *Draft, err error) {
	d = &Draft{path: path}
	if info, statErr := os.Stat(path); statErr == nil && !info.Mode().IsRegular() {
		d.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		d.target = followLinks(path)
		d.file, err = createDraft(d.target)
	}
	if err != nil {
		return nil, pathError("write", path, err)
	}
	return d, nil
}

func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	if err != nil {
		return n, pathError("write", d.path, err)
	}
	return n, nil
}

// Commit puts the draft in place, or discards it and says why.
func (d *Draft) Commit() error {
	if d.target == "" {
		return d.file.Close()
	}
	if old, err := os.Stat(d.target); err == nil {
		// Some file systems have no permissions to keep.
		_ = d.file.Chmod(old.Mode().Perm())
	}
	err := errors.Join(d.file.Sync(), d.file.Close())
	if err == nil {
		err = os.Rename(d.file.Name(), d.target)
	}
	if err != nil {
		d.Discard()
		return pathError("write", d.path, err)
	}
	return nil
}

// Discard leaves the old file as it was.
func (d *Draft) Discard() {
	d.file.Close()
	if d.target != "" {
		_ = os.Remove(d.file.Name())
	}
}
