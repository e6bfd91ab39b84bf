//go:build cgo && unix

package socket

import (
	"encoding/binary"
	"time"

	"github.com/go-zeromq/goczmq/v4"
)

// monitor follows the connections of a socket.
type monitor struct {
	Status
	// events is nil once the monitor is closed.
	events *native
	// connections holds the file descriptors that ZeroMQ has open to peers.
	connections map[int]bool
	// lastLeft is when a peer last disconnected.
	lastLeft time.Time
	// stopped says that the socket is closed and has passed all its messages to the system.
	stopped bool
	ticks   uint8
}

func newMonitor(socket *native, endpoint string) (*monitor, error) {
	// A queue with a limit would block ZeroMQ's I/O thread when it filled.
	m := &monitor{events: newNative(goczmq.Pair, goczmq.SockSetRcvhwm(0)), connections: map[int]bool{}}
	if err := socket.watch(endpoint); err != nil {
		m.stopped = true
		return m, err
	}
	return m, m.events.attach(endpoint, false)
}

// tick updates at every 256th call, when the count wraps, so that events never pile up.
func (m *monitor) tick() {
	m.ticks++
	if m.ticks == 0 {
		m.update()
	}
}

func (m *monitor) update() {
	for m.next(false) {
	}
}

// next takes one event, and reports whether there was one.
func (m *monitor) next(wait bool) bool {
	if m.events == nil {
		return false
	}
	parts, _ := m.events.receive(wait)
	if parts == nil {
		return false
	}
	event := binary.NativeEndian.Uint16(parts[0])
	descriptor := int(binary.NativeEndian.Uint32(parts[0][2:]))
	switch {
	case event&eventConnected != 0:
		m.connections[descriptor] = true
	case event&eventLeft != 0:
		delete(m.connections, descriptor)
		m.lastLeft = time.Now()
	case event&eventJoined != 0:
		m.Joined++
	case event&eventRefused != 0:
		m.Refused++
	case event&eventStopped != 0:
		m.stopped = true
		clear(m.connections)
	}
	m.Peers = len(m.connections)
	return true
}

// close waits for the socket to be gone, which frees its port. If that never happens, the monitor is
// left open, because ZeroMQ would block on an event that nobody takes.
func (m *monitor) close() {
	const timeout = 2 * time.Second
	deadline := time.Now().Add(timeout)
	for !m.stopped && time.Now().Before(deadline) {
		m.next(true)
	}
	if m.stopped {
		m.events.destroy()
	}
	m.events = nil
}
