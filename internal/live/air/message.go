package air

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/flat"
)

// protocolVersion covers the header and the meaning of every kind and flag; docs/testbeds.md has them.
const protocolVersion = 1

// Limits of one message.
const (
	MaxAntennas = 8
	MaxRead     = 1 << 16
	MaxWrite    = 1 << 22
)

// Kind is what a message asks or answers.
type Kind uint16

// A connection carries one stream. It begins with Listen or Speak, and each request gets one reply.
const (
	// Listen and Speak open a stream of the node that Text names, with Antennas, RateHz, FrequencyHz and GainDB.
	Listen Kind = iota + 1
	Speak
	// Read asks for Count samples. In virtual time it also says that the node has sent all its answers to
	// the samples before them.
	Read
	// Write transmits Samples.
	Write
	// Time asks for the node's clock.
	Time
	// Done is the reply to a request that succeeded.
	Done
	// Refused is the reply to one that failed. Text says why.
	Refused
	// Ended is the reply to Read when there will be no more to hear.
	Ended
	// leave ends a stream, and probe finds out whether a peer is still there. Neither gets a reply.
	leave
	probe
	// Tune changes an open stream's FrequencyHz and GainDB.
	Tune
)

// Flags qualify a message.
type Flags uint32

// The flags, by the message that may have them.
const (
	// Answers, on Speak: the node transmits only in answer to what it hears.
	Answers Flags = 1 << iota
	// Timed, on Write or the first Read: begin at TimeNs.
	Timed
	// EndsBurst, on Write.
	EndsBurst
	// Virtual, on the reply to Listen and Speak: the air runs in virtual time.
	Virtual
	// Late, on the reply to Write: the samples were dropped.
	Late
	// Underflow, on the reply to Write: the samples came too late to join those before them.
	Underflow
	// Backlog, on Read: in real time, the reply may hold a multiple of Count, if so many are ready, up to MaxRead.
	// So a reader that was held up needs one round trip to catch up, however short its reads are.
	Backlog
)

// Header is the first part of a message on the wire, in little-endian order.
type Header struct {
	Version                     uint16
	Kind                        Kind
	Flags                       Flags
	Antennas, Count             uint32
	TimeNs                      int64
	RateHz, FrequencyHz, GainDB float64
}

// Message is a request or a reply. Its second part on the wire is Text or, antenna after antenna, Samples.
type Message struct {
	Header
	Text    string
	Samples []complex64
}

// parts appends the header to dst.
func (m *Message) parts(dst []byte) (header, body []byte) {
	m.Version = protocolVersion
	// Append fails only on types without a fixed size.
	header, _ = binary.Append(dst, binary.LittleEndian, &m.Header)
	if m.Text != "" {
		return header, []byte(m.Text)
	}
	return header, flat.Bytes(m.Samples)
}

var errForeign = errors.New("the other end does not speak the protocol of coopwave air")

// decode fills the message, reusing its samples.
func (m *Message) decode(parts [][]byte) error {
	const longestText, sampleBytes = 4096, 8
	if len(parts) != 2 || len(parts[0]) < 2 {
		return errForeign
	}
	if version := binary.LittleEndian.Uint16(parts[0]); version != protocolVersion {
		return fmt.Errorf("the other end speaks version %d of the air's protocol and this one version %d; use the same coopwave at both", version, protocolVersion)
	}
	if n, err := binary.Decode(parts[0], binary.LittleEndian, &m.Header); err != nil || n != len(parts[0]) {
		return errForeign
	}
	body := parts[1]
	m.Text, m.Samples = "", m.Samples[:0]
	switch {
	case m.Kind == Listen || m.Kind == Speak || m.Kind == Refused:
		m.Text = string(body[:min(len(body), longestText)])
	case len(body)%sampleBytes != 0 || len(body) > MaxAntennas*MaxWrite*sampleBytes:
		return errForeign
	default:
		copy(flat.Bytes(rows.Resize(&m.Samples, len(body)/sampleBytes)), body)
	}
	return nil
}
