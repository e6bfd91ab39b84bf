package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// Lock keeps other processes from locking path until unlock is called or this process dies. On a file
// system without locks it protects nothing, and succeeds.
func Lock(path string) (unlock func(), err error) {
	// The lock needs a file of its own, because Write replaces the one at path.
	target := followLinks(path)
	name := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".lock")
	// NFS gives an exclusive lock only on a file that is open for writing.
	lock := flock.New(name, flock.SetFlag(os.O_RDWR|os.O_CREATE), flock.SetPermissions(newFileMode))
	unlock = func() {
		_ = os.Remove(name)
		_ = lock.Unlock()
	}
	for {
		locked, err := lock.TryLock()
		switch {
		case isOpenError(err):
			return nil, pathError("write", path, err)
		case err != nil:
			// The file system has no locks.
			return unlock, nil
		case !locked:
			return nil, fmt.Errorf("another process is writing %s; wait for it or choose another name", path)
		case !wasRemoved(lock):
			return unlock, nil
		}
		if err := lock.Unlock(); err != nil {
			return nil, pathError("write", path, err)
		}
	}
}

func isOpenError(err error) bool {
	failure, ok := errors.AsType[*fs.PathError](err)
	return ok && failure.Op == "open"
}

// wasRemoved reports whether the last holder removed the lock's file after it was opened here.
// A lock on such a file keeps nobody out.
func wasRemoved(lock *flock.Flock) bool {
	named, namedErr := os.Stat(lock.Path())
	if errors.Is(namedErr, fs.ErrNotExist) {
		return true
	}
	held, heldErr := lock.Stat()
	return namedErr == nil && heldErr == nil && !os.SameFile(named, held)
}
