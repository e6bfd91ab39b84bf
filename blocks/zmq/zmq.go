// Package zmq holds the blocks that exchange streams with other processes over ZeroMQ.
package zmq

import "github.com/coopwave/coopwave/internal/transport/link"

// Link holds the parameters that both ends of a link have.
type Link struct {
	Endpoint      string   `param:"endpoint" default:"tcp://127.0.0.1:5555" doc:"tcp://HOST:PORT or ipc://PATH."`
	Pattern       string   `param:"pattern" default:"pubsub" choices:"pubsub,pushpull,reqrep" doc:"The ZeroMQ socket pattern. It must be the same at both ends."`
	Format        string   `param:"format" default:"msgpack" choices:"msgpack,gnuradio,pdu" doc:"The wire format. msgpack sends whole, self-describing frames. gnuradio sends raw items, as GNU Radio's stream blocks do. pdu sends a message for each packet, as its message blocks do."`
	Tags          bool     `param:"tags" default:"false" doc:"For the format gnuradio: the other end has pass_tags on. msgpack always carries tags."`
	SoftSign      string   `param:"soft_sign" default:"zero_positive" choices:"zero_positive,one_positive" doc:"For the formats gnuradio and pdu: the bit that a positive soft value favours at the other end. GNU Radio's soft decoders need one_positive."`
	Unpacked      bool     `param:"unpacked" default:"false" doc:"For the format pdu: a byte is one bit. By default it is eight, the most significant first."`
	Topic         string   `param:"topic" default:"" doc:"For the pattern pubsub: the name of the stream, which GNU Radio calls its key."`
	QueueMessages int      `param:"queue_messages" default:"64" min:"1" max:"1048576" doc:"The number of messages that may be queued at this end."`
	Key           string   `param:"key" default:"" file:"read" doc:"This end's secret key, from coopwave keygen. It turns CURVE encryption on."`
	Peers         []string `param:"peers" default:"[]" file:"read" doc:"Public key files. At the end that binds, list every peer that may connect. At the end that connects, give the key of the end that binds."`
}

// Uses implements [graph.External].
func (l *Link) Uses() string { return "the socket " + l.Endpoint }

func (l *Link) config(bind bool) *link.Config {
	return &link.Config{
		Endpoint: l.Endpoint, Bind: bind, Pattern: l.Pattern, Format: l.Format, Tags: l.Tags, Topic: l.Topic,
		OnePositive: l.SoftSign == "one_positive", Unpacked: l.Unpacked,
		QueueMessages: l.QueueMessages, Key: l.Key, Peers: l.Peers,
	}
}
