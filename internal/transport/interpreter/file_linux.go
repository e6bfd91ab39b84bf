package interpreter

import (
	"os"

	"golang.org/x/sys/unix"
)

// anonymousFile returns a file without a name, which no disk backs.
func anonymousFile() (*os.File, error) {
	descriptor, err := unix.MemfdCreate("coopwave", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(descriptor), "shared memory"), nil
}
