package air

import (
	"context"
	"errors"
	"time"

	"github.com/coopwave/coopwave/internal/transport/socket"
)

// probeInterval only sets how soon a dead node is noticed.
const probeInterval = 50 * time.Millisecond

// Server lets other processes reach a medium over ZeroMQ.
type Server struct {
	medium *Medium
	socket *socket.Socket
	peers  map[string]*peer
}

type peer struct {
	*session
	// owed says that the reply to its request has yet to be sent.
	owed bool
}

// Listen binds an endpoint. [Server.Serve] must follow.
func (m *Medium) Listen(endpoint string) (*Server, error) {
	s, err := socket.Open(socket.Config{Kind: socket.Router, Endpoint: endpoint, Bind: true})
	if err != nil {
		return nil, err
	}
	return &Server{medium: m, socket: s, peers: map[string]*peer{}}, nil
}

// Endpoint returns the endpoint, with the port that was chosen for 0.
func (s *Server) Endpoint() string { return s.socket.Endpoint() }

// Serve answers the nodes until ctx ends, and then closes the server.
func (s *Server) Serve(ctx context.Context) error {
	defer s.socket.Close()
	realTime := s.medium.config.RealTime
	for probed := time.Now(); ctx.Err() == nil; {
		wait := !realTime || len(s.peers) == 0
		switch parts, err := s.socket.Poll(wait); {
		case errors.Is(err, socket.ErrTooManyParts):
			// This is no message of the protocol, and is ignored.
		case err != nil:
			return err
		case parts != nil:
			s.take(string(parts[0]), parts[1:])
		case !wait:
			time.Sleep(realTimeStep)
			s.medium.tick()
		}
		if time.Since(probed) > probeInterval {
			for name := range s.peers {
				s.send(name, &Message{Header: Header{Kind: probe}})
			}
			probed = time.Now()
		}
		s.sendReplies()
	}
	return nil
}

func (s *Server) take(name string, parts [][]byte) {
	p := s.peers[name]
	if p == nil {
		p = &peer{session: newSession()}
		s.peers[name] = p
	}
	// A peer that does not wait for its reply is leaving, or has broken the protocol.
	if p.owed {
		s.drop(name)
	} else if err := p.request.decode(parts); err != nil {
		s.send(name, &Message{Header: Header{Kind: Refused}, Text: err.Error()})
		s.drop(name)
	} else if p.request.Kind == leave {
		s.drop(name)
	} else {
		p.owed = true
		s.medium.submit(p.session)
	}
}

func (s *Server) sendReplies() {
	for name, p := range s.peers {
		// A reply that found no room stays in hand for the next turn.
		if len(p.replied) > 0 && s.send(name, &p.reply) {
			<-p.replied
			p.owed = false
		}
	}
}

func (s *Server) send(name string, message *Message) (sent bool) {
	header, body := message.parts()
	sent, err := s.socket.Offer([]byte(name), header, body)
	if err != nil {
		s.drop(name)
	}
	return sent
}

func (s *Server) drop(name string) {
	if p := s.peers[name]; p != nil {
		delete(s.peers, name)
		s.medium.release(p.session)
	}
}
