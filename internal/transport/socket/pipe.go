package socket

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
)

// Pipe is one connection between a Dealer and a Router. It speaks ZeroMQ's wire protocol itself (ZMTP 3.0,
// without security), so the other end may be a ZeroMQ socket.
//
// It is for requests that wait for their replies. libzmq hands each message to a thread of its own at both ends, and
// waking those costs several times as much as the transfer. A Pipe has no queue and does not reconnect.
// It serves one goroutine at a time, but any may close it.
type Pipe struct {
	connection net.Conn
	reader     *bufio.Reader
	// received holds the parts of the last message, and heads the frame headers of the one being sent.
	received, heads []byte
	parts, pieces   [][]byte
}

// The flags that begin a frame.
const (
	moreFollows = 1 << iota
	longFrame
	commandFrame
)

// A greeting has a signature, the version, and the name of the security mechanism.
const (
	greetingBytes = 64
	versionAt     = 10
	mechanismAt   = 12
	serverFlagAt  = 32
)

var greeting = [greetingBytes]byte{0: 0xff, versionAt - 1: 0x7f, versionAt: 3, mechanismAt: 'N', 'U', 'L', 'L'}

// ErrNotZeroMQ reports a peer that speaks another protocol.
var ErrNotZeroMQ = errors.New("the other end does not speak ZeroMQ 3 without security")

// DialPipe connects to a Router. It makes one attempt.
func DialPipe(ctx context.Context, endpoint string) (*Pipe, error) {
	endpoint, err := resolve(endpoint, false)
	if err != nil {
		return nil, err
	}
	network, address := split(endpoint)
	connection, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return greet(ctx, connection, "DEALER")
}

// greet shakes hands, and closes the connection if that fails.
func greet(ctx context.Context, connection net.Conn, socketType string) (*Pipe, error) {
	p := &Pipe{connection: connection, reader: bufio.NewReader(connection)}
	keep := context.AfterFunc(ctx, p.Close)
	err := p.exchangeGreetings(socketType)
	if !keep() {
		return nil, ctx.Err()
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Pipe) exchangeGreetings(socketType string) error {
	const ready = "\x05READY"
	if _, err := p.connection.Write(greeting[:]); err != nil {
		return err
	}
	// The first byte is judged alone, since another protocol's peer may never send a whole greeting.
	if first, err := p.reader.Peek(1); err == nil && first[0] != greeting[0] {
		return ErrNotZeroMQ
	}
	var theirs [greetingBytes]byte
	if _, err := io.ReadFull(p.reader, theirs[:]); err != nil {
		return err
	}
	if theirs[versionAt] < greeting[versionAt] || !bytes.Equal(theirs[mechanismAt:serverFlagAt], greeting[mechanismAt:serverFlagAt]) {
		return ErrNotZeroMQ
	}
	command := binary.BigEndian.AppendUint32([]byte(ready+"\x0bSocket-Type"), uint32(len(socketType)))
	command = append(command, socketType...)
	if _, err := p.connection.Write(append(appendHead(nil, commandFrame, len(command)), command...)); err != nil {
		return err
	}
	flags, err := p.readFrame()
	if err == nil && (flags&commandFrame == 0 || !bytes.HasPrefix(p.received, []byte(ready))) {
		return ErrNotZeroMQ
	}
	return err
}

func appendHead(dst []byte, flags byte, size int) []byte {
	if size <= math.MaxUint8 {
		return append(dst, flags, byte(size))
	}
	return binary.BigEndian.AppendUint64(append(dst, flags|longFrame), uint64(size))
}

// Send writes one message, and waits if the peer is behind with reading.
func (p *Pipe) Send(parts ...[]byte) error {
	p.heads, p.pieces = p.heads[:0], p.pieces[:0]
	for i, part := range parts {
		var flags byte
		if i < len(parts)-1 {
			flags = moreFollows
		}
		start := len(p.heads)
		p.heads = appendHead(p.heads, flags, len(part))
		p.pieces = append(p.pieces, p.heads[start:], part)
	}
	pieces := net.Buffers(p.pieces)
	_, err := pieces.WriteTo(p.connection)
	return err
}

// Receive waits for a message, whose parts are valid until the next call. After an error the pipe is of no more use.
func (p *Pipe) Receive() ([][]byte, error) {
	p.received, p.parts = p.received[:0], p.parts[:0]
	for len(p.parts) < maxParts {
		start := len(p.received)
		flags, err := p.readFrame()
		if err != nil {
			return nil, err
		}
		if flags&commandFrame != 0 {
			p.received = p.received[:start]
			continue
		}
		p.parts = append(p.parts, p.received[start:])
		if flags&moreFollows == 0 {
			return p.parts, nil
		}
	}
	return nil, ErrTooManyParts
}

// readFrame appends the body of a frame to p.received.
func (p *Pipe) readFrame() (flags byte, err error) {
	// Memory is taken as the bytes come, so that a length alone takes little.
	const mostAhead = 1 << 20
	flags, size, err := p.readHead()
	if err == nil && size > uint64(MaxMessageBytes-len(p.received)) {
		err = fmt.Errorf("a message has more than %d bytes", MaxMessageBytes)
	}
	for left := int(size); left > 0 && err == nil; left -= mostAhead {
		start, count := len(p.received), min(left, mostAhead)
		p.received = slices.Grow(p.received, count)[:start+count]
		_, err = io.ReadFull(p.reader, p.received[start:])
	}
	return flags, err
}

func (p *Pipe) readHead() (flags byte, size uint64, err error) {
	flags, err = p.reader.ReadByte()
	sizeBytes := 1
	if flags&longFrame != 0 {
		sizeBytes = 8
	}
	for ; sizeBytes > 0 && err == nil; sizeBytes-- {
		var next byte
		next, err = p.reader.ReadByte()
		size = size<<8 | uint64(next)
	}
	return flags, size, err
}

// Close ends the connection, and with it a call that waits. It may be called again.
func (p *Pipe) Close() { p.connection.Close() }
