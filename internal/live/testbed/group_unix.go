//go:build unix

package testbed

import "syscall"

// ownGroup keeps a terminal's Ctrl-C from the nodes, so that the launcher stops them in good order.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
