//go:build unix

package host

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// TakeStandardStreams returns standard input and output for a connection alone. What a radio's driver prints then goes
// to standard error. The process also outlives a hangup and a closed pipe, so that it can silence its radio.
func TakeStandardStreams() (in, out *os.File, err error) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE, syscall.SIGHUP)
	null, err := os.Open(os.DevNull)
	if err != nil {
		return nil, nil, err
	}
	defer null.Close()
	in, inErr := divert(os.Stdin, null)
	out, outErr := divert(os.Stdout, os.Stderr)
	return in, out, errors.Join(inErr, outErr)
}

// divert points a standard stream to another file, and returns what it led to.
func divert(stream, to *os.File) (*os.File, error) {
	kept, err := unix.FcntlInt(stream.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(kept), stream.Name()), unix.Dup2(int(to.Fd()), int(stream.Fd()))
}

// OwnSession keeps a terminal's Ctrl-C from a process, so that the launcher stops it in good order.
// Linux also shares the processor out by sessions, so a station's priority counts only in one of its own.
func OwnSession() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
