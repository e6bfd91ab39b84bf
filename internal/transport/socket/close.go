//go:build cgo && unix

package socket

import (
	"context"
	"os"
	"time"

	"github.com/go-zeromq/goczmq/v4"
	"golang.org/x/sys/unix"
)

// Close closes the socket at once, and drops what it has queued. It may be called again.
func (s *Socket) Close() {
	if s.native != nil {
		s.destroy()
		s.monitor.close()
	}
}

// Drain closes the socket when its peers have taken all that was sent, or have gone. If ctx ends first,
// the rest is dropped.
func (s *Socket) Drain(ctx context.Context) error {
	if s.native == nil {
		return nil
	}
	held := s.holdConnections()
	defer func() {
		for _, descriptor := range held {
			unix.Close(descriptor)
		}
	}()
	if len(held) > 0 {
		s.native.SetOption(goczmq.SockSetLinger(-1))
	}
	s.destroy()
	defer s.monitor.close()
	for !s.monitor.stopped || s.unread(held) {
		if ctx.Err() != nil && len(held) > 0 {
			// ZeroMQ lingers until the connections break.
			for _, descriptor := range held {
				_ = unix.Shutdown(descriptor, unix.SHUT_RDWR)
			}
			return ctx.Err()
		}
		if s.monitor.stopped {
			time.Sleep(time.Millisecond)
		} else {
			s.monitor.next(true)
		}
	}
	return nil
}

func (s *Socket) destroy() {
	// A name that begins with @ is in Linux's abstract namespace, and has no file.
	if path, ok := s.path(); ok && s.config.Bind && path[0] != '@' {
		_ = os.Remove(path)
	}
	s.native.destroy()
	s.native = nil
	admittedKeys.Delete(s.domain)
	openSockets.Add(-1)
}

// holdConnections returns descriptors that keep the connections open after ZeroMQ has closed its own.
func (s *Socket) holdConnections() (held []int) {
	s.monitor.update()
	copies := map[int]int{}
	for descriptor := range s.monitor.connections {
		if duplicate, err := unix.FcntlInt(uintptr(descriptor), unix.F_DUPFD_CLOEXEC, 0); err == nil {
			copies[descriptor] = duplicate
		}
	}
	// A connection that ended meanwhile may have left its number to some other file.
	s.monitor.update()
	for descriptor, duplicate := range copies {
		if s.monitor.connections[descriptor] {
			held = append(held, duplicate)
		} else {
			unix.Close(duplicate)
		}
	}
	return held
}

// unread reports whether an ipc peer has yet to read something. A ZeroMQ socket with a full queue
// throws that away when its peer hangs up.
func (s *Socket) unread(held []int) bool {
	if _, ok := s.path(); !ok {
		return false
	}
	for _, descriptor := range held {
		if queued, err := unix.IoctlGetInt(descriptor, unix.TIOCOUTQ); err == nil && queued > 0 {
			return true
		}
	}
	return false
}
