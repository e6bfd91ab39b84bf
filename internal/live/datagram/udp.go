package datagram

import (
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"
)

// socketBytes holds a video's key frame, which comes all at once.
const socketBytes = 1 << 20

func listenUDP(address string) (io.ReadCloser, error) {
	local, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on UDP %s: %w", address, err)
	}
	conn, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, fmt.Errorf("%w; choose a free port at an address of this machine", err)
	}
	// The system may allow less, which still works.
	_ = conn.SetReadBuffer(socketBytes)
	return conn, nil
}

// udpSender has a connected socket, which takes nothing from others.
type udpSender struct{ net.Conn }

func dialUDP(address string) (io.WriteCloser, error) {
	conn, err := net.Dial("udp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot send to UDP %s: %w", address, err)
	}
	return udpSender{conn}, nil
}

// Write tries again after a refusal, which speaks of an earlier datagram: a listener may have come since.
func (u udpSender) Write(datagram []byte) (int, error) {
	n, err := u.Conn.Write(datagram)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return u.Conn.Write(datagram)
	}
	return n, err
}
