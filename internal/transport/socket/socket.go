//go:build cgo && unix

package socket

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-zeromq/goczmq/v4"
)

// Socket is an open ZeroMQ socket. Its peers may start in any order, and restart.
type Socket struct {
	config Config
	// native is nil once the socket is closed.
	native  *native
	monitor *monitor
	// topics are what the subscribers of a Publish socket want.
	topics map[string]bool
	// domain names the socket to the authenticator.
	domain string
}

// maxSockets stays under the 1024 at which CZMQ aborts; each Socket takes three.
const maxSockets = 300

var openSockets, serial atomic.Int64

// A Publish socket is an XPUB, which shows its subscriptions and can refuse to drop.
var nativeTypes = [...]int{goczmq.XPub, goczmq.Sub, goczmq.Push, goczmq.Pull, goczmq.Req, goczmq.Rep, goczmq.Dealer, goczmq.Router}

// Open binds or connects a socket. It does not wait for a peer.
func Open(config Config) (_ *Socket, err error) {
	if config.Endpoint, err = resolve(config.Endpoint, config.Bind); err != nil {
		return nil, err
	}
	if err := config.check(); err != nil {
		return nil, err
	}
	if openSockets.Add(1) > maxSockets {
		openSockets.Add(-1)
		return nil, fmt.Errorf("cannot open %s: a process can have %d sockets", config.Endpoint, maxSockets)
	}
	s := &Socket{config: config, topics: map[string]bool{}, domain: fmt.Sprint("coopwave-", serial.Add(1))}
	s.native = newNative(nativeTypes[config.Kind], config.options()...)
	if err := s.start(); err != nil {
		// Close must not remove an ipc path that was never bound, since it is somebody else's.
		s.config.Bind = false
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Socket) start() (err error) {
	if s.monitor, err = newMonitor(s.native, "inproc://"+s.domain); err != nil {
		return err
	}
	if err := s.secure(); err != nil {
		return err
	}
	return s.attach()
}

func (c *Config) options() []goczmq.SockOption {
	queue := c.QueueMessages
	if queue == 0 {
		queue = defaultQueueMessages
	}
	const (
		longestReconnectMs       = 200
		keepaliveIdleSeconds     = 10
		keepaliveIntervalSeconds = 5
	)
	options := []goczmq.SockOption{
		goczmq.SockSetSndhwm(queue),
		goczmq.SockSetRcvhwm(queue),
		goczmq.SockSetMaxmsgsize(MaxMessageBytes),
		goczmq.SockSetReconnectIvl(int(pollTimeout.Milliseconds())),
		goczmq.SockSetReconnectIvlMax(longestReconnectMs),
		// A host that vanishes must not pass for a slow listener for ever.
		goczmq.SockSetTcpKeepalive(1),
		goczmq.SockSetTcpKeepaliveIdle(keepaliveIdleSeconds),
		goczmq.SockSetTcpKeepaliveIntvl(keepaliveIntervalSeconds),
	}
	if strings.HasPrefix(c.Endpoint, "tcp://[") {
		options = append(options, goczmq.SockSetIpv6(1))
	}
	switch c.Kind {
	case Subscribe:
		options = append(options, goczmq.SockSetSubscribe(c.Topic))
	case Router:
		options = append(options, goczmq.SockSetRouterMandatory(1))
	case Publish:
		options = append(options, goczmq.SockSetXPubNodrop(1), goczmq.SockSetImmediate(1))
	case Push:
		// Nothing is queued for a peer that is not there.
		options = append(options, goczmq.SockSetImmediate(1))
	}
	return options
}

func (s *Socket) attach() error {
	endpoint := s.config.Endpoint
	if !s.config.Bind {
		if err := s.native.attach(endpoint, false); err != nil {
			return fmt.Errorf("cannot connect to %s: %w", endpoint, err)
		}
		return nil
	}
	// ZeroMQ would delete what lies at a path unseen.
	if path, ok := s.path(); ok {
		if err := freePath(path); err != nil {
			return bindError(endpoint, err)
		}
	}
	if err := s.native.attach(endpoint, true); err != nil {
		return bindError(endpoint, err)
	}
	s.config.Endpoint = goczmq.LastEndpoint(s.native.Sock)
	return nil
}

func (s *Socket) path() (path string, ok bool) { return strings.CutPrefix(s.config.Endpoint, "ipc://") }

// Endpoint returns the endpoint, with the port that was chosen for 0.
func (s *Socket) Endpoint() string { return s.config.Endpoint }

// Status returns the state of the connections.
func (s *Socket) Status() Status {
	s.monitor.update()
	return s.monitor.Status
}

// Send queues one message, and waits for room if it must. A Publish socket waits for its slowest
// subscriber, but not for a first one; see [Socket.Wanted].
func (s *Socket) Send(ctx context.Context, parts ...[]byte) error {
	for ctx.Err() == nil {
		if sent, err := s.send(parts, true); sent || err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Offer is Send without the wait: it reports false if there was no room. Of several subscribers, those
// with room get the message all the same, and one that is full is passed over unreported until it
// reads again.
func (s *Socket) Offer(parts ...[]byte) (bool, error) {
	sent, err := s.send(parts, false)
	if !sent && err == nil && s.config.Kind == Publish && s.Status().Peers > 1 {
		s.native.SetOption(goczmq.SockSetXPubNodrop(0))
		_, err = s.send(parts, false)
		s.native.SetOption(goczmq.SockSetXPubNodrop(1))
	}
	return sent, err
}

func (s *Socket) send(parts [][]byte, wait bool) (bool, error) {
	if s.native == nil {
		return false, net.ErrClosed
	}
	s.monitor.tick()
	return s.native.send(parts, wait)
}

// Receive waits for a message. Its parts lie in the socket's own memory, and must not be touched after
// the next call that receives or closes.
func (s *Socket) Receive(ctx context.Context) ([][]byte, error) {
	for ctx.Err() == nil {
		if parts, err := s.Poll(true); parts != nil || err != nil {
			return parts, err
		}
	}
	return nil, ctx.Err()
}

// Poll is Receive for a caller with other things to do. It returns nil if no message has come, at once
// or, with wait, within some milliseconds.
func (s *Socket) Poll(wait bool) ([][]byte, error) {
	if s.native == nil {
		return nil, net.ErrClosed
	}
	s.monitor.tick()
	parts, err := s.native.receive(wait)
	if parts == nil && err == nil && wait {
		err = s.redial()
	}
	return parts, err
}

// redial makes up for ZeroMQ, which never again connects to a peer that broke the protocol. It is
// called when nothing is queued, so nothing is lost.
func (s *Socket) redial() error {
	const redialAfter = time.Second
	m := s.monitor
	if s.config.Bind || s.config.Kind != Subscribe && s.config.Kind != Pull {
		return nil
	}
	m.update()
	if len(m.connections) > 0 || m.lastLeft.IsZero() || time.Since(m.lastLeft) < redialAfter {
		return nil
	}
	m.lastLeft = time.Time{}
	// It fails if ZeroMQ has forgotten the endpoint already. CZMQ takes the endpoint for a printf format.
	_ = s.native.Disconnect(strings.ReplaceAll(s.config.Endpoint, "%", "%%"))
	return s.attach()
}

// Wanted reports whether a Publish socket has a subscriber to this topic. If not, with wait, it gives
// one some milliseconds to come.
func (s *Socket) Wanted(topic string, wait bool) (bool, error) {
	const maxTopics = 4096
	// An XPUB socket receives each change as one of these bytes, and then the topic.
	const unsubscribe, subscribe = 0, 1
	for {
		wanted := false
		for prefix := range s.topics {
			wanted = wanted || strings.HasPrefix(topic, prefix)
		}
		change, err := s.Poll(wait && !wanted)
		switch {
		case errors.Is(err, ErrTooManyParts):
		case change == nil:
			return wanted, err
		case len(change[0]) == 0:
		case change[0][0] == unsubscribe:
			delete(s.topics, string(change[0][1:]))
		case change[0][0] == subscribe && len(s.topics) < maxTopics:
			s.topics[string(change[0][1:])] = true
		}
	}
}
