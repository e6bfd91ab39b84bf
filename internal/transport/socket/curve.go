//go:build cgo && unix

package socket

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/go-zeromq/goczmq/v4"
)

// admitted maps the domain of each secure socket that binds to the keys of its peers. goczmq's Auth has
// only one list for the whole process.
var admitted sync.Map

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
	admitted.Store(s.domain, slices.Clone(s.config.Peers))
	s.native.SetOption(goczmq.SockSetZapDomain(s.domain))
	s.native.SetOption(goczmq.SockSetCurveServer(1))
	return startGatekeeper()
}

// startGatekeeper answers ZeroMQ's authentication requests (ZAP) for the life of the process. Without
// it, ZeroMQ would admit any key.
var startGatekeeper = sync.OnceValue(func() error {
	requests := newNative(goczmq.Rep)
	if err := requests.attach("inproc://zeromq.zap.01", true); err != nil {
		requests.destroy()
		return fmt.Errorf("cannot check the keys of peers: %w", err)
	}
	requests.SetOption(goczmq.SockSetRcvtimeo(-1))
	go func() {
		for {
			if request, _ := requests.receive(true); len(request) > 1 {
				// If the answer fails, the handshake does.
				_, _ = requests.send([][]byte{request[0], request[1], verdict(request), nil, nil, nil}, false)
			}
		}
	}()
	return nil
})

func verdict(request [][]byte) (status []byte) {
	const domain, clientKey = 2, 6
	if len(request) > clientKey {
		list, _ := admitted.Load(string(request[domain]))
		peers, _ := list.([]Key)
		if slices.ContainsFunc(peers, func(peer Key) bool { return bytes.Equal(peer.public[:], request[clientKey]) }) {
			return []byte("200")
		}
	}
	return []byte("400")
}
