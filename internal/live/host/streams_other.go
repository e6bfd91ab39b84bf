//go:build !unix

package host

import (
	"os"
	"syscall"
)

// TakeStandardStreams returns standard input and output for a connection.
func TakeStandardStreams() (in, out *os.File, err error) {
	in, out = os.Stdin, os.Stdout
	os.Stdout = os.Stderr
	return in, out, nil
}

// OwnSession returns no attributes: this system has no sessions.
func OwnSession() *syscall.SysProcAttr { return nil }
