package socket

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Listener takes the place of a Router, and gives each peer a [Pipe].
type Listener struct{ listener net.Listener }

// Listen binds an endpoint. [Listener.Serve] must follow.
func Listen(endpoint string) (*Listener, error) {
	endpoint, err := resolve(endpoint, true)
	if err != nil {
		return nil, err
	}
	network, address := split(endpoint)
	if network == "tcp" {
		network, address, err = localAddress(address)
	} else {
		err = freePath(address)
	}
	if err != nil {
		return nil, bindError(endpoint, err)
	}
	listener, err := net.Listen(network, address)
	if err != nil {
		return nil, bindError(endpoint, err)
	}
	return &Listener{listener}, nil
}

// split returns a resolved endpoint in the terms of package net.
func split(endpoint string) (network, address string) {
	if path, ok := strings.CutPrefix(endpoint, "ipc://"); ok {
		return "unix", path
	}
	return "tcp", strings.TrimPrefix(endpoint, "tcp://")
}

// localAddress reads a host as ZeroMQ does for binding: an address, the name of an interface, or * for all of IPv4.
func localAddress(address string) (network, local string, err error) {
	host, port, _ := net.SplitHostPort(address)
	switch {
	case strings.Contains(host, ":"):
		return "tcp", address, nil
	case net.ParseIP(host) != nil:
		return "tcp4", address, nil
	case host == "*":
		return "tcp4", ":" + port, nil
	}
	if device, err := net.InterfaceByName(host); err == nil {
		assigned, _ := device.Addrs()
		for _, candidate := range assigned {
			if subnet, ok := candidate.(*net.IPNet); ok && subnet.IP.To4() != nil {
				return "tcp4", net.JoinHostPort(subnet.IP.String(), port), nil
			}
		}
	}
	return "", "", syscall.ENODEV
}

// freePath removes the socket that a dead process has left at a path. Anything else there is an error.
func freePath(path string) error {
	// A name that begins with @ is in Linux's abstract namespace, and has no file.
	if path[0] == '@' {
		return nil
	}
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() != fs.ModeSocket {
		return errors.New("a file of that name exists and is no socket")
	}
	if connection, err := net.DialTimeout("unix", path, time.Second); err == nil {
		connection.Close()
		return syscall.EADDRINUSE
	}
	// If it cannot be removed, binding fails and says why.
	_ = os.Remove(path)
	return nil
}

func bindError(endpoint string, err error) error {
	if code, ok := errors.AsType[syscall.Errno](err); ok {
		err = code
	}
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return fmt.Errorf("cannot bind %s: %w; choose another endpoint, or connect if the other end binds", endpoint, err)
	case errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.EADDRNOTAVAIL):
		return fmt.Errorf("cannot bind %s: that is not an address of this host; bind to 127.0.0.1, or connect", endpoint)
	}
	return fmt.Errorf("cannot bind %s: %w", endpoint, err)
}

// Endpoint returns the endpoint, with the port that was chosen for 0.
func (l *Listener) Endpoint() string {
	address := l.listener.Addr()
	if address.Network() == "unix" {
		return "ipc://" + address.String()
	}
	return "tcp://" + address.String()
}

// Serve calls talk for each peer, on a goroutine of its own, and closes the pipe when that returns. When ctx ends,
// it closes the listener and all pipes, and waits for those calls.
func (l *Listener) Serve(ctx context.Context, talk func(*Pipe)) {
	const (
		greetingPatience = 30 * time.Second
		retryAfter       = 20 * time.Millisecond
	)
	var peers sync.WaitGroup
	defer peers.Wait()
	peers.Go(func() {
		<-ctx.Done()
		l.listener.Close()
	})
	for ctx.Err() == nil {
		connection, err := l.listener.Accept()
		if err != nil {
			// Running out of descriptors passes, and must not end the talks under way.
			select {
			case <-ctx.Done():
			case <-time.After(retryAfter):
			}
			continue
		}
		peers.Go(func() {
			patient, cancel := context.WithTimeout(ctx, greetingPatience)
			defer cancel()
			if pipe, err := greet(patient, connection, "ROUTER"); err == nil {
				defer pipe.Close()
				defer context.AfterFunc(ctx, pipe.Close)()
				talk(pipe)
			}
		})
	}
}
