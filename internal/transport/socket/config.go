// Package socket is the one place that touches ZeroMQ. It checks everything that would make the C
// libraries abort, retries interrupted calls, gives up when a context ends, and can close a socket
// without losing what it has queued.
//
// A [Socket] serves one goroutine at a time. Without cgo, [Open] says what is missing. A [Pipe] and a
// [Listener] need no cgo.
package socket

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// Kind is a ZeroMQ socket type.
type Kind int

// The kinds of socket. A Router's messages begin with a part that names the peer. A Reply socket drops
// replies unreported if its queue seems full or the peer has gone; a Router does not.
const (
	Publish Kind = iota
	Subscribe
	Push
	Pull
	Request
	Reply
	Dealer
	Router
)

// Config describes a socket.
type Config struct {
	Kind Kind
	// Endpoint is tcp://HOST:PORT or ipc://PATH. A socket that binds to port 0 gets a free one; see
	// [Socket.Endpoint].
	Endpoint string
	Bind     bool
	// Topic is the prefix of the messages that a Subscribe socket wants.
	Topic string
	// QueueMessages is how many messages may wait for each peer, in each direction; 0 means 64.
	QueueMessages int
	// Key, if it has a secret, turns CURVE on. A socket that binds then admits only Peers, and one
	// that connects needs just one: the key of the other end.
	Key   Key
	Peers []Key
}

// MaxMessageBytes is the longest part that is received. A peer that announces more is cut off
// before any memory is taken, and may connect again.
const MaxMessageBytes = 1 << 30

const (
	defaultQueueMessages = 64
	maxQueueMessages     = 1 << 24
	maxParts             = 64
	// longestPath is what the address of a Unix socket holds on every system.
	longestPath = 103
)

var (
	// ErrTooManyParts reports a message that was skipped. A [Socket] still works.
	ErrTooManyParts = fmt.Errorf("the message has more than %d parts", maxParts)
	// ErrNoPeer reports that the peer which a Router was to send to has gone.
	ErrNoPeer = errors.New("the peer has gone")
)

// Status is what has become of a socket's connections.
type Status struct {
	// Peers are connected now.
	Peers int
	// Joined and Refused count the handshakes that succeeded and failed.
	Joined, Refused int64
}

// IsEndpoint reports whether text is meant as an endpoint and not as the path of a file.
func IsEndpoint(text string) bool { return strings.Contains(text, "://") }

// CheckEndpoint reports what is wrong with the spelling of an endpoint.
func CheckEndpoint(endpoint string, bind bool) error {
	_, err := resolve(endpoint, bind)
	return err
}

// resolve returns the endpoint as ZeroMQ spells it.
func resolve(endpoint string, bind bool) (string, error) {
	transport, address, _ := strings.Cut(endpoint, "://")
	switch {
	case address == "" || transport != "tcp" && transport != "ipc" || strings.ContainsRune(address, 0):
		return "", fmt.Errorf("%q is no endpoint; want tcp://127.0.0.1:5555 or ipc:///tmp/name", endpoint)
	case transport == "ipc" && len(address) > longestPath:
		return "", fmt.Errorf("the path in %s is longer than the %d bytes that a socket's name can have", endpoint, longestPath)
	case transport == "ipc":
		return endpoint, nil
	}
	host, port, err := net.SplitHostPort(address)
	if port == "*" {
		port = "0"
	}
	number, portErr := strconv.ParseUint(port, 10, 16)
	switch {
	case err != nil || portErr != nil || host == "":
		return "", fmt.Errorf("%q needs a host and a port up to 65535, as in tcp://127.0.0.1:5555", endpoint)
	case !bind && (number == 0 || host == "*"):
		return "", fmt.Errorf("cannot connect to %s; name the host and port of the other end, or bind", endpoint)
	case host == "localhost":
		// ZeroMQ binds only to addresses and the names of interfaces.
		host = "127.0.0.1"
	}
	return "tcp://" + net.JoinHostPort(host, port), nil
}

func (c *Config) check() error {
	switch secure := c.Key.HasSecret(); {
	case c.Kind < Publish || c.Kind > Router:
		return fmt.Errorf("there is no socket of kind %d", c.Kind)
	case c.QueueMessages < 0 || c.QueueMessages > maxQueueMessages:
		return fmt.Errorf("a queue cannot hold %d messages", c.QueueMessages)
	case c.Topic != "" && c.Kind != Subscribe, strings.ContainsRune(c.Topic, 0):
		return errors.New("only a subscriber has a topic, and it holds no NUL")
	case secure != (len(c.Peers) > 0):
		return errors.New("CURVE needs both a secret key and the public keys of the peers")
	case secure && !c.Bind && len(c.Peers) > 1:
		return errors.New("the end that connects takes one peer's key: that of the end that binds")
	}
	return nil
}
