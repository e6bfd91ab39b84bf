// Package link carries a stream of frames over a ZeroMQ socket, in Coopwave's format or GNU Radio's, and
// counts what is lost on the way.
package link

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

// The patterns and formats.
const (
	PubSub   = "pubsub"
	PushPull = "pushpull"
	ReqRep   = "reqrep"

	Msgpack  = "msgpack"
	GNURadio = "gnuradio"
	// PDU is the format of GNU Radio's message blocks.
	PDU = "pdu"
)

// maxMessageBytes is the size past which a message is skipped.
const maxMessageBytes = 256 << 20

// Config is what both ends of a link are told. Its errors name the parameters of the blocks.
type Config struct {
	Endpoint        string
	Bind            bool
	Pattern, Format string
	// Tags says that GNU Radio's messages have a header.
	Tags bool
	// OnePositive says that the other end's soft values are positive for the bit 1.
	OnePositive bool
	// Unpacked says that a byte of a PDU is one bit, and not eight.
	Unpacked      bool
	Topic         string
	QueueMessages int
	// Key is the path of a secret key, and Peers those of public ones.
	Key   string
	Peers []string
}

// Check reports settings that do not go together.
func (c *Config) Check() error {
	switch err := socket.CheckEndpoint(c.Endpoint, c.Bind); {
	case err != nil:
		return graph.BadParam("endpoint", "%v", err)
	case c.Topic != "" && c.Pattern != PubSub:
		return graph.BadParam("topic", "only the pattern pubsub has topics")
	case c.Topic != "" && c.Format == PDU:
		return graph.BadParam("topic", "GNU Radio's message blocks have no key")
	case c.OnePositive && c.Format == Msgpack:
		return graph.BadParam("soft_sign", "the format msgpack has one sign for soft values; this is for gnuradio and pdu")
	case c.Key != "" && len(c.Peers) == 0:
		return graph.BadParam("key", "CURVE also needs peers: the public keys of the other end")
	case c.Key == "" && len(c.Peers) > 0:
		return graph.BadParam("peers", "CURVE also needs key: this end's secret key")
	case !c.Bind && len(c.Peers) > 1:
		return graph.BadParam("peers", "the end that connects takes one key: that of the end that binds")
	}
	return nil
}

func (c *Config) open(kinds map[string]socket.Kind) (_ *socket.Socket, err error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	config := socket.Config{Kind: kinds[c.Pattern], Endpoint: c.Endpoint, Bind: c.Bind, QueueMessages: c.QueueMessages}
	if config.Kind == socket.Subscribe {
		config.Topic = c.Topic
	}
	if c.Key != "" {
		if config.Key, err = socket.LoadKey(c.Key); err != nil {
			return nil, err
		}
		if !config.Key.HasSecret() {
			return nil, fmt.Errorf("%s is a public key; key must be the file that ends in %s", c.Key, socket.SecretSuffix)
		}
	}
	for _, path := range c.Peers {
		peer, err := socket.LoadKey(path)
		if err != nil {
			return nil, err
		}
		config.Peers = append(config.Peers, peer)
	}
	return socket.Open(config)
}

// refusalsBeforeHint is how many handshakes must fail before the user is told.
const refusalsBeforeHint = 2

// refusalHint is what to do about handshakes that fail.
const refusalHint = "the other end is there, but the handshake fails; give both ends the same pattern, and each the other's key or none"
