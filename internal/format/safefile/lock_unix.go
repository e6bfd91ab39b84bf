//go:build unix

package safefile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Lock keeps other processes from locking path until unlock is called or this process dies. On a file
// system without locks it protects nothing, and succeeds.
func Lock(path string) (unlock func(), err error) {
	// The lock needs a file of its own, because Write replaces the one at path.
	target := followLinks(path)
	name := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".lock")
	for {
		file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, pathError("write", path, err)
		}
		if errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
			file.Close()
			return nil, fmt.Errorf("another process is writing %s; wait for it or choose another name", path)
		}
		if !wasReplaced(file) {
			return func() {
				_ = os.Remove(name)
				file.Close()
			}, nil
		}
		file.Close()
	}
}

// wasReplaced reports whether the last holder removed the file after it was opened here.
func wasReplaced(file *os.File) bool {
	opened, openedErr := file.Stat()
	named, namedErr := os.Stat(file.Name())
	return errors.Is(namedErr, os.ErrNotExist) || openedErr == nil && namedErr == nil && !os.SameFile(opened, named)
}
