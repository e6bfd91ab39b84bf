package safefile

import "os"

// Draft is a file that is written piece by piece and takes the place of another when it is whole.
// A pipe or a device cannot be replaced, and is written directly.
type Draft struct {
	path string
	file *os.File
	// pending is nil for a file that is written directly.
	pending *pendingFile
}

// Create begins a draft of the file at path.
func Create(path string) (*Draft, error) {
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
		return createReplacement(path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, pathError("write", path, err)
	}
	return &Draft{path: path, file: file}, nil
}

// createReplacement begins a draft that will replace the file at path, or the one that a link there leads to.
func createReplacement(path string) (*Draft, error) {
	pending, err := newPendingFile(followLinks(path))
	if err != nil {
		return nil, pathError("write", path, err)
	}
	d := &Draft{path: path, file: pending.File, pending: pending}
	d.copyPermissions()
	return d, nil
}

// copyPermissions gives the draft those of the file that it replaces, if there is one.
func (d *Draft) copyPermissions() {
	if old, err := os.Stat(d.pending.target); err == nil {
		// Some file systems have no permissions to keep. renameio's own option would fail on them.
		_ = d.file.Chmod(old.Mode().Perm())
	}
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
	if d.pending == nil {
		return d.file.Close()
	}
	// They may have changed during a long run.
	d.copyPermissions()
	if err := d.pending.replaceTarget(); err != nil {
		d.Discard()
		return pathError("write", d.path, err)
	}
	return nil
}

// Discard leaves the old file as it was.
func (d *Draft) Discard() {
	if d.pending == nil {
		d.file.Close()
		return
	}
	_ = d.pending.Cleanup()
}
