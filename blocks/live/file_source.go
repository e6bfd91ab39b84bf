package live

import (
	"fmt"
	"os"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/transfer"
)

func init() {
	graph.Register[FileSource]("live_file_source", "Sends a file to a live_file_sink, with an erasure code that makes up for lost packets. Each packet is whitened, and carries a sequence number, the file's length and a CRC.")
	graph.Explain[FileSource](`{"type": "live_file_source", "path": "message.bin", "redundancy": 0.5}`,
		"The file is coded in groups of k ≤ 512 data packets, which take turns.",
		"repair packets of a group = 16 + ceil(redundancy·max(k + 16, 256)), or none without redundancy")
}

// FileSource sends a file over a link that may lose packets.
type FileSource struct {
	Out  graph.Out[*stream.Bits] `port:"out" doc:"One lane."`
	Path string                  `param:"path" file:"read" doc:"The file to send."`
	Schedule
	Redundancy float64 `param:"redundancy" default:"0.5" min:"0" max:"6" doc:"Repair packets of the erasure code for each data packet. With redundancy r, one outage may take a fraction r/(1+r) of all packets, and scattered losses nearly that."`

	file   *os.File
	sender *transfer.Sender
	packet []byte
	sent   int64
}

func checkFilePackets(packetBits int) error {
	if least := 8 * transfer.MinPacketBytes; packetBits < least {
		return graph.BadParam("packet_bits", "%d leaves no room for a file beside the header and the check; use at least %d", packetBits, least)
	}
	return nil
}

// Check implements [graph.Checker].
func (f *FileSource) Check() error { return checkFilePackets(f.PacketBits) }

// Start opens the file.
func (f *FileSource) Start(*graph.Env) (err error) {
	if info, err := os.Stat(f.Path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file, so its length cannot be told in advance; save it to one first", f.Path)
	}
	if f.file, err = os.Open(f.Path); err != nil {
		return err
	}
	f.packet = make([]byte, f.PacketBits/8)
	f.sent = 0
	if f.sender, err = transfer.NewSender(f.file, len(f.packet), f.Redundancy); err != nil {
		f.file.Close()
		return fmt.Errorf("%s: %w", f.Path, err)
	}
	return nil
}

// Work implements [graph.Block].
func (f *FileSource) Work() error {
	last, err := f.sender.Next(f.packet)
	if err != nil {
		return fmt.Errorf("%s: %w", f.Path, err)
	}
	bits := f.send(&f.Out, f.sent, last).Items
	clear(bits[8*len(f.packet):])
	for i := range 8 * len(f.packet) {
		bits[i] = f.packet[i/8] >> (7 - i%8) & 1
	}
	f.sent++
	if last {
		return graph.ErrDone
	}
	return nil
}

// Stop closes the file.
func (f *FileSource) Stop() error { return f.file.Close() }
