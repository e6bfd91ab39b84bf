package source

import (
	"bufio"
	"errors"
	"io"
	"os"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Payload]("payload_source", "Sends a file as packets of bits, most significant bit first. The last frame is padded with zeros. Its tag payload_end gives the number of its bits that belong to the file.")
	graph.Explain[Payload](`{"type": "payload_source", "path": "message.bin", "packet_bits": 1024}`)
}

// PayloadEndTag marks the last frame of a payload. Its value is an int64: how many of the frame's bits,
// packet after packet, belong to the payload.
const PayloadEndTag = "payload_end"

// Payload sends the bytes of a file, highest bit first, filling one lane's packet after another.
type Payload struct {
	Out  graph.Out[*stream.Bits] `port:"out"`
	Path string                  `param:"path" file:"read" doc:"The file to send."`
	Packets

	file   *os.File
	reader *bufio.Reader
	slots  int
	// pending holds, at its top, the unsent bits of the last byte read.
	pending, pendingBits uint8
	packets              []uint8
}

// Start opens the file.
func (p *Payload) Start(*graph.Env) (err error) {
	p.file, err = os.Open(p.Path)
	p.reader = bufio.NewReader(p.file)
	p.slots = 0
	p.pendingBits = 0
	p.packets = make([]uint8, p.Lanes*p.PacketBits)
	return err
}

// Work implements [graph.Block].
func (p *Payload) Work() error {
	filled, ended, err := p.read(p.packets)
	if err != nil {
		return err
	}
	clear(p.packets[filled:])
	p.slots++
	out := p.send(&p.Out, ended || p.slots%p.PerTrial == 0)
	for lane := range p.Lanes {
		for position, bit := range p.packets[lane*p.PacketBits:][:p.PacketBits] {
			out.Items[position*p.Lanes+lane] = bit
		}
	}
	if ended {
		out.Tags = append(out.Tags, graph.Tag{Key: PayloadEndTag, Value: int64(filled)})
		return graph.ErrDone
	}
	return nil
}

// read fills bits as far as the file reaches, and reports whether the file ends with them.
func (p *Payload) read(bits []uint8) (filled int, ended bool, err error) {
	for ; ; filled++ {
		if p.pendingBits == 0 {
			p.pending, err = p.reader.ReadByte()
			if errors.Is(err, io.EOF) {
				return filled, true, nil
			}
			if err != nil {
				return filled, false, err
			}
			p.pendingBits = 8
		}
		if filled == len(bits) {
			return filled, false, nil
		}
		bits[filled] = p.pending >> 7
		p.pending <<= 1
		p.pendingBits--
	}
}

// Stop closes the file.
func (p *Payload) Stop() error { return p.file.Close() }
