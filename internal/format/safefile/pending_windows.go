package safefile

import (
	"errors"
	"os"
	"path/filepath"
)

// pendingFile is a temporary file that is to replace its target. renameio does not build on Windows, which
// does not promise that a rename is atomic.
type pendingFile struct {
	*os.File
	target string
}

func newPendingFile(target string) (*pendingFile, error) {
	file, err := os.CreateTemp(filepath.Dir(target), ".coopwave-*.tmp")
	return &pendingFile{file, target}, err
}

func (p *pendingFile) replaceTarget() error {
	if err := errors.Join(p.Sync(), p.Close()); err != nil {
		return err
	}
	return os.Rename(p.Name(), p.target)
}

// Cleanup removes the temporary file.
func (p *pendingFile) Cleanup() error {
	p.Close()
	return os.Remove(p.Name())
}
