//go:build unix

package interpreter

import (
	"os"
	"os/exec"
	"syscall"
)

// ownGroup keeps Ctrl-C from the process, so that a run can end in good order. It also lets its children be killed with it.
func ownGroup(command *exec.Cmd) { command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }

// blockingPipe returns a pipe that Go's poller does not watch. A reply then wakes the waiting thread itself.
func blockingPipe() (r, w *os.File, err error) {
	var ends [2]int
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := syscall.Pipe(ends[:]); err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(ends[0])
	syscall.CloseOnExec(ends[1])
	return os.NewFile(uintptr(ends[0]), "pipe"), os.NewFile(uintptr(ends[1]), "pipe"), nil
}

func mapFile(file *os.File, length int) ([]byte, error) {
	return syscall.Mmap(int(file.Fd()), 0, length, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
}

func unmap(mapped []byte) {
	if mapped != nil {
		_ = syscall.Munmap(mapped)
	}
}
