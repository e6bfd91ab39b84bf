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
	// dialPatience is how long a node waits for an air that is yet to start.
	dialPatience = 15 * time.Second
	redialAfter  = 20 * time.Millisecond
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

// Offer makes the medium reachable within the process, without a socket, until withdraw is called.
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
	if err := socket.CheckEndpoint(endpoint, false); err != nil {
		return nil, err
	}
	return &Conn{transport: &remote{endpoint: endpoint}}, nil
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
	for !l.medium.await(ctx, s, probeInterval) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return &s.reply, nil
}

func (l *local) close() { l.medium.release(l.session) }

// wire carries messages over a pipe.
type wire struct {
	pipe   *socket.Pipe
	header []byte
}

func (w *wire) send(message *Message) error {
	header, body := message.parts(w.header[:0])
	w.header = header
	return w.pipe.Send(header, body)
}

// remote connects with its first request.
type remote struct {
	wire
	endpoint string
	reply    Message
}

func (r *remote) exchange(ctx context.Context, request *Message) (*Message, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if r.pipe == nil {
		if err := r.connect(ctx); err != nil {
			return nil, err
		}
	}
	keep := context.AfterFunc(ctx, r.pipe.Close)
	err := r.roundTrip(request)
	if !keep() {
		return nil, ctx.Err()
	}
	return &r.reply, err
}

func (r *remote) roundTrip(request *Message) error {
	for err := r.send(request); err == nil; {
		var parts [][]byte
		if parts, err = r.pipe.Receive(); err != nil {
			break
		}
		if err := r.reply.decode(parts); err != nil || r.reply.Kind != probe {
			return err
		}
	}
	return fmt.Errorf("the air at %s has gone", r.endpoint)
}

// connect waits for an air that is yet to start.
func (r *remote) connect(ctx context.Context) (err error) {
	patient, cancel := context.WithTimeout(ctx, dialPatience)
	defer cancel()
	for patient.Err() == nil {
		r.pipe, err = socket.DialPipe(patient, r.endpoint)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, socket.ErrNotZeroMQ):
			return fmt.Errorf("%s is no air: %w", r.endpoint, err)
		}
		time.Sleep(redialAfter)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("no air has answered at %s in %v; start it with coopwave air", r.endpoint, dialPatience)
}

// close tells the server that the stream leaves, if it can. Otherwise the server finds the connection closed.
func (r *remote) close() {
	if r.pipe != nil {
		_ = r.send(&Message{Header: Header{Kind: leave}})
		r.pipe.Close()
	}
}
