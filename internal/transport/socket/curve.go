//go:build cgo && unix

package socket

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/go-zeromq/goczmq/v4"
)

// admittedKeys maps the domain of each secure socket that binds to the keys of its peers. goczmq's Auth has
// only one list for the whole process.
var admittedKeys sync.Map

func (s *Socket) secure() error {
	key := s.config.Key
	if !key.HasSecret() {
		return nil
	}
	s.native.SetOption(goczmq.SockSetCurvePublickey(toZ85(key.public)))
	s.native.SetOption(goczmq.SockSetCurveSecretkey(toZ85(key.secret)))
	if !s.config.Bind {
		s.native.SetOption(goczmq.SockSetCurveServerkey(toZ85(s.config.Peers[0].public)))
		return nil
	}
	admittedKeys.Store(s.domain, slices.Clone(s.config.Peers))
	s.native.SetOption(goczmq.SockSetZapDomain(s.domain))
	s.native.SetOption(goczmq.SockSetCurveServer(1))
	return startAuthenticator()
}

// startAuthenticator answers ZeroMQ's authentication requests (ZAP) for the life of the process. Without
// it, ZeroMQ would admit any key.
var startAuthenticator = sync.OnceValue(func() error {
	requests := newNative(goczmq.Rep)
	if err := requests.attach("inproc://zeromq.zap.01", true); err != nil {
		requests.destroy()
		return fmt.Errorf("cannot check the keys of peers: %w", err)
	}
	requests.SetOption(goczmq.SockSetRcvtimeo(-1))
	go func() {
		for {
			if request, _ := requests.receive(true); len(request) > 1 {
				version, id := request[0], request[1]
				// The status text, user ID and metadata stay empty.
				reply := [][]byte{version, id, zapStatus(request), nil, nil, nil}
				// If the answer fails, the handshake does.
				_, _ = requests.send(reply, false)
			}
		}
	}()
	return nil
})

// zapStatus returns 200 to admit a client, and 400 to refuse it.
func zapStatus(request [][]byte) []byte {
	// These are indices of the request's parts.
	const domain, clientKey = 2, 6
	if len(request) > clientKey {
		list, _ := admittedKeys.Load(string(request[domain]))
		peers, _ := list.([]Key)
		if slices.ContainsFunc(peers, func(peer Key) bool { return bytes.Equal(peer.public[:], request[clientKey]) }) {
			return []byte("200")
		}
	}
	return []byte("400")
}
