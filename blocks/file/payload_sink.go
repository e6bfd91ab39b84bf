// Package file holds the blocks that read and write files.
package file

import (
	"bufio"
	"fmt"

	"github.com/coopwave/coopwave/blocks/internal/padding"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/safefile"
)

func init() {
	graph.Register[PayloadSink]("payload_sink", "Writes the received bits of a payload_source to a file. A file with bit errors is written, but the run fails. An incomplete file is not written.")
	graph.Explain[PayloadSink](`{"type": "payload_sink", "path": "received.bin"}`)
}

// PayloadSink is the far end of a [source.Payload].
type PayloadSink struct {
	Received graph.In[*stream.Bits] `port:"received" doc:"The bits to write."`
	Sent     graph.In[*stream.Bits] `port:"sent" doc:"The source's bits. They serve only to find the file's length and to count bit errors."`
	Path     string                 `param:"path" file:"write" doc:"The file to write."`

	draft  *safefile.Draft
	writer *bufio.Writer
	// pending collects the bits of the next byte.
	pending     uint8
	bits, wrong int64
	// complete says that the end of the payload has arrived, and flushed that the input ended without a failure.
	complete, flushed bool
}

// Start begins a draft of the file.
func (p *PayloadSink) Start(*graph.Env) (err error) {
	p.draft, err = safefile.Create(p.Path)
	p.writer = bufio.NewWriter(p.draft)
	p.bits, p.wrong = 0, 0
	p.complete, p.flushed = false, false
	return err
}

// Work implements [graph.Block].
func (p *PayloadSink) Work() error {
	sent, received := p.Sent.Frame(), p.Received.Frame()
	count := sent.Size()
	if count > 0 && (received.Lanes != sent.Lanes || received.Length < sent.Length) {
		return fmt.Errorf("received %s, but %s was sent", received.Describe(), sent.Describe())
	}
	if err := padding.Check(received.Head(), sent.Length); err != nil && count > 0 {
		return err
	}
	if tag, ok := sent.Tag(source.PayloadEndTag); ok {
		payloadBits, _ := tag.(int64)
		count = min(count, int(payloadBits))
		p.complete = true
	}
	for i := range count {
		lane, position := i/sent.Length, i%sent.Length
		at := position*sent.Lanes + lane
		p.wrong += int64(sent.Items[at] ^ received.Items[at])
		p.pending = p.pending<<1 | received.Items[at]
		p.bits++
		if p.bits%8 == 0 {
			if err := p.writer.WriteByte(p.pending); err != nil {
				return err
			}
		}
	}
	return nil
}

// Flush implements [graph.Flusher].
func (p *PayloadSink) Flush() error {
	err := p.writer.Flush()
	p.flushed = err == nil
	return err
}

// Stop puts the file in place. It reports damage only now, so that meters have finished counting.
func (p *PayloadSink) Stop() error {
	if !p.flushed || !p.complete {
		p.draft.Discard()
		if p.flushed {
			return fmt.Errorf("the transfer ended after %d bytes, before the end of the payload; %s was not written", p.bits/8, p.Path)
		}
		return nil
	}
	if err := p.draft.Commit(); err != nil {
		return err
	}
	if p.wrong > 0 {
		return fmt.Errorf("%s is damaged: %d of its %d bits arrived wrong; raise the SNR or use a code", p.Path, p.wrong, p.bits)
	}
	return nil
}
