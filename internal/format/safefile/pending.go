//go:build !windows

package safefile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/google/renameio/v2"
)

// pendingFile is a temporary file that is to replace its target. It lies in the target's folder, because a
// rename cannot cross file systems.
type pendingFile struct {
	*renameio.PendingFile
	target string
	// interim is a short name that the file takes on its way to a very long one, and is otherwise empty.
	interim string
}

func newPendingFile(target string) (*pendingFile, error) {
	folder := filepath.Dir(target)
	options := []renameio.Option{renameio.WithTempDir(folder), renameio.WithPermissions(newFileMode)}
	file, err := renameio.NewPendingFile(target, options...)
	if !errors.Is(err, syscall.ENAMETOOLONG) {
		return &pendingFile{PendingFile: file, target: target}, err
	}
	// renameio makes a temporary name by adding up to 20 bytes, for which this one has no room.
	interim := filepath.Join(folder, ".coopwave-"+rand.Text())
	file, err = renameio.NewPendingFile(interim, options...)
	return &pendingFile{PendingFile: file, target: target, interim: interim}, err
}

func (p *pendingFile) replaceTarget() error {
	if err := p.CloseAtomicallyReplace(); err != nil {
		return err
	}
	if p.interim != "" {
		if err := os.Rename(p.interim, p.target); err != nil {
			_ = os.Remove(p.interim)
			return err
		}
	}
	return syncFolder(filepath.Dir(p.target))
}

// syncFolder makes a rename outlast a power cut. It passes over a folder that may not be read, and a file
// system that cannot sync folders.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	if err != nil {
		return err
	}
	defer folder.Close()
	err = folder.Sync()
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
