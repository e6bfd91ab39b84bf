//go:build !linux

package datagram

import (
	"errors"
	"io"
)

func openTUN(string) (io.ReadWriteCloser, error) {
	return nil, errors.New("TUN interfaces need Linux; use an address such as udp:5000")
}
