package air

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/internal/transport/socket"
)

// DefaultEndpoint is where a medium is served and looked for unless another is named.
const DefaultEndpoint = "tcp://127.0.0.1:5750"

const (
	localScheme = "inproc://"
	// realTimeStep is how often those who wait for real time look at the clock.
	realTimeStep = 200 * time.Microsecond
	// dialPatience is how long a node waits for an air that is yet to start.
	dialPatience = 15 * time.Second
)

// Conn carries one stream of a node to a medium. It serves one goroutine at a time.
type Conn struct {
	transport interface {
		exchange(ctx context.Context, request *Message) (*Message, error)
		close()
	}
	// ended says why the connection can no longer be used.
	ended error
}

var (
	offered sync.Map
	serial  atomic.Int64
)

// Offer makes the medium reachable within the process, without ZeroMQ, until withdraw is called.
func (m *Medium) Offer() (endpoint string, withdraw func()) {
	endpoint = fmt.Sprint(localScheme, "air-", serial.Add(1))
	offered.Store(endpoint, m)
	return endpoint, func() { offered.Delete(endpoint) }
}

// CheckEndpoint reports what is wrong with the spelling of an endpoint for [Dial].
func CheckEndpoint(endpoint string) error {
	if strings.HasPrefix(endpoint, localScheme) {
		return nil
	}
	return socket.CheckEndpoint(endpoint, false)
}

// Dial returns a connection to the medium that is offered or served at an endpoint.
func Dial(endpoint string) (*Conn, error) {
	if m, ok := offered.Load(endpoint); ok {
		return &Conn{transport: &local{m.(*Medium), newSession()}}, nil
	}
	s, err := socket.Open(socket.Config{Kind: socket.Dealer, Endpoint: endpoint})
	if err != nil {
		return nil, err
	}
	return &Conn{transport: &remote{socket: s, dialed: time.Now()}}, nil
}

// Exchange sends a request and waits for the reply, which is valid until the next call. Any error ends the
// connection, and is returned again from then on.
func (c *Conn) Exchange(ctx context.Context, request *Message) (*Message, error) {
	if c.ended != nil {
		return nil, c.ended
	}
	reply, err := c.transport.exchange(ctx, request)
	if err == nil && reply.Kind == Refused {
		err = errors.New(reply.Text)
	}
	if err != nil {
		c.end(err)
		return nil, err
	}
	return reply, nil
}

// Close takes the stream off the air. It may be called again.
func (c *Conn) Close() { c.end(net.ErrClosed) }

func (c *Conn) end(cause error) {
	if c.ended == nil {
		c.ended = cause
		c.transport.close()
	}
}

type local struct {
	medium  *Medium
	session *session
}

func (l *local) exchange(ctx context.Context, request *Message) (*Message, error) {
	s := l.session
	s.request.Header, s.request.Text = request.Header, request.Text
	s.request.Samples = append(s.request.Samples[:0], request.Samples...)
	l.medium.submit(s)
	for {
		var step <-chan time.Time
		if l.medium.config.RealTime {
			step = time.After(realTimeStep)
		}
		select {
		case <-s.replied:
			return &s.reply, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-step:
			l.medium.tick()
		}
	}
}

func (l *local) close() { l.medium.release(l.session) }

type remote struct {
	socket *socket.Socket
	dialed time.Time
	reply  Message
}

func (r *remote) exchange(ctx context.Context, request *Message) (*Message, error) {
	header, body := request.parts()
	if err := r.socket.Send(ctx, header, body); err != nil {
		return nil, err
	}
	for ctx.Err() == nil {
		parts, err := r.socket.Poll(true)
		if err != nil {
			return nil, err
		}
		if parts == nil {
			if err := r.checkPeer(); err != nil {
				return nil, err
			}
			continue
		}
		if err := r.reply.decode(parts); err != nil {
			return nil, err
		}
		if r.reply.Kind != probe {
			return &r.reply, nil
		}
	}
	return nil, ctx.Err()
}

// checkPeer fails if the air has disconnected, has been replaced by another, or has not come in time.
func (r *remote) checkPeer() error {
	switch status := r.socket.Status(); {
	case status.Joined > 1, status.Joined == 1 && status.Peers == 0:
		return fmt.Errorf("the air at %s has gone", r.socket.Endpoint())
	case status.Joined == 0 && time.Since(r.dialed) > dialPatience:
		return fmt.Errorf("no air has answered at %s in %v; start it with coopwave air", r.socket.Endpoint(), dialPatience)
	}
	return nil
}

// close tells the server that the stream leaves, if it can. Otherwise the server's next probe finds out.
func (r *remote) close() {
	header, body := (&Message{Header: Header{Kind: leave}}).parts()
	_, _ = r.socket.Offer(header, body)
	r.socket.Close()
}
