package air

import (
	"context"
	"time"

	"github.com/coopwave/coopwave/internal/live/realtime"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

// probeInterval only sets how soon a node is missed that has died while it waited for a reply.
const probeInterval = 20 * time.Millisecond

// Server lets other processes reach a medium, as a ZeroMQ ROUTER would.
type Server struct {
	medium   *Medium
	listener *socket.Listener
}

// Listen binds an endpoint. [Server.Serve] must follow.
func (m *Medium) Listen(endpoint string) (*Server, error) {
	listener, err := socket.Listen(endpoint)
	if err != nil {
		return nil, err
	}
	return &Server{m, listener}, nil
}

// Endpoint returns the endpoint, with the port that was chosen for 0.
func (s *Server) Endpoint() string { return s.listener.Endpoint() }

// Serve answers the nodes until ctx ends, and then closes the server.
func (s *Server) Serve(ctx context.Context) error {
	if s.medium.config.RealTime {
		defer realtime.Prioritize()()
	}
	s.listener.Serve(ctx, func(pipe *socket.Pipe) {
		var err error
		for err == nil {
			err = s.serveStream(ctx, &wire{pipe: pipe})
		}
	})
	return nil
}

// serveStream answers a peer until its stream ends. Unless there is an error, the peer may then open another.
func (s *Server) serveStream(ctx context.Context, peer *wire) error {
	stream := newSession()
	defer s.medium.release(stream)
	for {
		parts, err := peer.pipe.Receive()
		if err != nil {
			return err
		}
		if err := stream.request.decode(parts); err != nil {
			return peer.send(&Message{Header: Header{Kind: Refused}, Text: err.Error()})
		}
		if stream.request.Kind == leave {
			return nil
		}
		s.medium.submit(stream)
		for !s.medium.await(ctx, stream, probeInterval) {
			if err := peer.send(&Message{Header: Header{Kind: probe}}); err != nil {
				return err
			}
		}
		if err := peer.send(&stream.reply); err != nil {
			return err
		}
	}
}
