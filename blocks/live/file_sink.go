package live

import (
	"fmt"
	"sync"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/live/transfer"
)

func init() {
	graph.Register[FileSink]("live_file_sink", "Writes the file that a live_file_source sends, and ends when it is complete. If the erasure code cannot recover the lost packets, or the file's CRC is wrong, the run fails and nothing is written.")
	graph.Explain[FileSink](`{"type": "live_file_sink", "path": "received.bin"}`)
}

// FileSink is the far end of a [FileSource].
type FileSink struct {
	In         graph.In[*stream.Bits] `port:"in" doc:"The demodulated or decoded bits. Padding past the end of a packet is ignored."`
	Path       string                 `param:"path" file:"write" doc:"The file to write."`
	PacketBits int                    `param:"packet_bits" default:"1056" min:"1" max:"1048576" doc:"Bits in a packet."`

	draft  *safefile.Draft
	packet []byte
	// flushed says that the input ended in good order, so that no other failure explains a missing file.
	flushed bool

	mutex    sync.Mutex
	receiver *transfer.Receiver
}

// Check implements [graph.Checker].
func (f *FileSink) Check() error { return checkFilePackets(f.PacketBits) }

// Start begins a draft of the file.
func (f *FileSink) Start(*graph.Env) (err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.draft, err = safefile.Create(f.Path)
	f.receiver = transfer.NewReceiver(f.draft)
	f.flushed = false
	return err
}

// Work implements [graph.Block].
func (f *FileSink) Work() error {
	in := f.In.Frame()
	if in.Size() == 0 {
		return nil
	}
	if err := checkPacket(in, f.PacketBits); err != nil {
		return err
	}
	rows.Resize(&f.packet, f.PacketBits/8)
	for i, bit := range in.Items[:8*len(f.packet)] {
		f.packet[i/8] = f.packet[i/8]<<1 | bit
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	finished, err := f.receiver.Add(f.packet)
	if finished && err == nil {
		return graph.ErrDone
	}
	return err
}

// Flush implements [graph.Flusher].
func (f *FileSink) Flush() error {
	f.flushed = true
	return nil
}

// Stop puts the file in place if it is whole.
func (f *FileSink) Stop() error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	err := f.receiver.Finish()
	if err == nil {
		return f.draft.Commit()
	}
	f.draft.Discard()
	if !f.flushed {
		return nil
	}
	return fmt.Errorf("%s was not written: %w; let the transfer finish, or raise the SNR or the redundancy", f.Path, err)
}

// Counts implements [graph.Reporter].
func (f *FileSink) Counts() []graph.Count {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var t transfer.Tally
	if f.receiver != nil {
		t = f.receiver.Tally
	}
	return []graph.Count{
		{Name: "intact_packets", Value: t.Intact},
		{Name: "damaged_packets", Value: t.Damaged},
		{Name: "foreign_packets", Value: t.Foreign},
		{Name: "repaired_packets", Value: t.Repaired},
		{Name: "missing_packets", Value: t.Missing},
	}
}
