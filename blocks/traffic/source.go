// Package traffic holds the two ends of a link that carries a host's own data: IP packets from a TUN interface,
// UDP datagrams, or a stream of bytes. docs/traffic.md has the recipes.
package traffic

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/internal/live/datagram"
	"github.com/coopwave/coopwave/internal/live/transfer"
)

func init() {
	graph.Register[Source]("traffic_source", "Sends a host's datagrams or a stream of bytes to a traffic_sink. It cuts and packs them into one packet for each slot, and gives a silent slot when it has nothing to send. It drops and counts the datagrams that would wait too long.")
	graph.Explain[Source](`{"type": "traffic_source", "from": "udp:5000", "packet_bits": 4224, "slot_samples": 6816}`,
		"A packet holds packet_bits/8 - 2 bytes. A datagram of n bytes takes n + 13 of them, with its number and its CRC-32.")
}

// Source is where traffic enters.
type Source struct {
	Ticks graph.In[*stream.Bits]  `port:"ticks" optional:"true" doc:"From a tdma_clock. Without it, the radio_sink sets the pace."`
	Busy  graph.In[*stream.Bits]  `port:"busy" optional:"true" doc:"From an arq_tx, through a delay of one slot."`
	Out   graph.Out[*stream.Bits] `port:"out" doc:"One lane."`

	From string `param:"from" default:"" doc:"tun:NAME, udp:PORT, udp:HOST:PORT, or - for standard input. UDP listens on 127.0.0.1 unless a host is given. Without this or a path, nothing is sent."`
	Path string `param:"path" default:"" file:"read" doc:"A file or a named pipe to send as a stream, in place of from."`
	live.Schedule
	SlotLength int64   `param:"slot_samples" min:"1" max:"1e9" doc:"The length of a slot."`
	RateHz     float64 `param:"rate_hz" default:"1e6" min:"1000" max:"1e9" unit:"Hz" doc:"The radio's sample rate."`
	QueueMs    float64 `param:"queue_ms" default:"500" min:"1" max:"60000" doc:"The longest that a datagram waits for its turn, by the radio's clock. A stream is held up instead."`
	Redundancy float64 `param:"redundancy" default:"0.5" min:"0" max:"6" doc:"For a stream: repair packets of the erasure code for each data packet."`
	Signal     string  `param:"signal" default:"" doc:"The name of its signal, if that is not the block's."`

	name   string
	slot   int64
	idle   any
	packet []byte
	packer *datagram.Packer
	// Datagrams come through port and queue, and a stream through bytes and pieces.
	port   io.Closer
	queue  queue
	bytes  *readAhead
	pieces *transfer.StreamSender

	sent, sentBytes atomic.Int64
}

// leastPieceBytes of a stream are in each datagram. Shorter pieces would be mostly headers.
const leastPieceBytes = 32

func checkEnd(param, address, path string, packetBits int) error {
	if bytes := packetBits / 8; bytes < datagram.MinPacketBytes || bytes > datagram.MaxPacketBytes {
		return graph.BadParam("packet_bits", "traffic needs packets of %d to %d bits, not %d", 8*datagram.MinPacketBytes, 8*datagram.MaxPacketBytes, packetBits)
	}
	if address == "" {
		return nil
	}
	if path != "" {
		return graph.BadParam("path", "cannot be used with %s; give one of them", param)
	}
	if _, err := datagram.Parse(address); err != nil {
		return graph.BadParam(param, "%v", err)
	}
	return nil
}

func isIdleSlot(s *live.Schedule, slot int64) bool {
	return slot%int64(s.PerTrial+s.IdleSlots) >= int64(s.PerTrial)
}

// Check implements [graph.Checker].
func (s *Source) Check() error { return checkEnd("from", s.From, s.Path, s.PacketBits) }

// Uses implements [graph.External].
func (s *Source) Uses() string { return "traffic from " + cmp.Or(s.From, s.Path, "the host") }

// Start opens the input.
func (s *Source) Start(env *graph.Env) error {
	s.name, s.slot = cmp.Or(s.Signal, env.Name), 0
	slotNs := tags.Span(float64(s.SlotLength), s.RateHz)
	s.idle = slotNs
	s.packet = make([]byte, s.PacketBits/8)
	s.packer = datagram.NewPacker(len(s.packet), env.Rand("padding"))
	s.port, s.bytes, s.pieces = nil, nil, nil
	s.sent.Store(0)
	s.sentBytes.Store(0)
	slots := math.Ceil(s.QueueMs * 1e6 / float64(slotNs))
	packets := slots * float64(s.PerTrial) / float64(s.PerTrial+s.IdleSlots)
	s.queue.reset(int64(slots), int(packets)*datagram.Room(len(s.packet)))

	switch {
	case s.Path != "":
		s.startStream(env, func() (io.ReadCloser, error) { return os.Open(s.Path) })
	case s.From == datagram.Standard:
		s.startStream(env, func() (io.ReadCloser, error) { return io.NopCloser(os.Stdin), nil })
	case s.From != "":
		address, _ := datagram.Parse(s.From)
		port, err := address.Listen()
		if err != nil {
			return err
		}
		s.port = port
		go s.queue.fill(env.Context, port)
	}
	return nil
}

// startStream gives each piece as few whole packets as will do.
func (s *Source) startStream(env *graph.Env, open func() (io.ReadCloser, error)) {
	room := datagram.Room(len(s.packet))
	packets := rows.Groups(datagram.RecordBytes+transfer.PieceHeaderBytes+leastPieceBytes, room)
	s.pieces = transfer.NewStreamSender(packets*room-datagram.RecordBytes, s.Redundancy)
	s.bytes = newReadAhead(env.Context, open)
}

// Work implements [graph.Block].
func (s *Source) Work() error {
	if s.Ticks.Connected() {
		s.slot = s.Ticks.Frame().Slot
	}
	// An arq_tx gives a silent slot when it has nothing left to repeat.
	isAcknowledged := !s.Busy.Connected() || s.Busy.Frame().Size() == 0
	mayTake := isAcknowledged || s.Busy.Frame().Items[0] == 0
	hasPacket := mayTake && !isIdleSlot(&s.Schedule, s.slot) && s.packer.Pack(s.packet, s.next)
	out := s.send(hasPacket)
	s.slot++
	if err := s.queue.tick(); err != nil || s.pieces == nil {
		return err
	}
	if s.bytes.failure != nil {
		return fmt.Errorf("cannot read %s: %w", cmp.Or(s.Path, "standard input"), s.bytes.failure)
	}
	if s.pieces.Done() && !hasPacket && !s.packer.Midway() && isAcknowledged && !out.MidTrial {
		return graph.ErrDone
	}
	return nil
}

func (s *Source) next() (next datagram.Datagram, ok bool) {
	if s.pieces != nil {
		next = datagram.Datagram{Data: s.pieces.Next(s.bytes.read), Piece: true, Queued: time.Now()}
		ok = next.Data != nil
		s.sentBytes.Store(s.bytes.taken)
	} else {
		next, ok = s.queue.pop()
		s.sentBytes.Add(int64(len(next.Data)))
	}
	if ok {
		s.sent.Add(1)
	}
	return next, ok
}

func (s *Source) send(hasPacket bool) *stream.Bits {
	shape := graph.Shape{Lanes: 1, Antennas: 1}
	if hasPacket {
		shape.Length = s.PacketBits
	}
	out := s.Out.Next(nil, shape)
	out.Slot = s.slot
	out.MidTrial = (s.slot+1)%int64(s.PerTrial+s.IdleSlots) != 0
	out.Signal = graph.Signal{Name: s.name, Slot: s.slot}
	if hasPacket {
		clear(out.Items)
		rows.UnpackLabels(out.Items[:8*len(s.packet)], s.packet, 1, 8)
	} else if !s.Ticks.Connected() {
		out.Tags = append(out.Tags, graph.Tag{Key: tags.Idle, Value: s.idle})
	}
	return out
}

// Stop closes the input.
func (s *Source) Stop() error {
	if s.port == nil {
		return nil
	}
	return s.port.Close()
}

// Counts implements [graph.Reporter].
func (s *Source) Counts() []graph.Count {
	return []graph.Count{
		{Name: "sent_datagrams", Value: s.sent.Load()},
		{Name: "sent_bytes", Value: s.sentBytes.Load()},
		{Name: "dropped_datagrams", Value: s.queue.dropped.Load()},
	}
}
