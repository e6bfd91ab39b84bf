package transfer

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
)

// A stream's length is not known in advance. Its pieces are sent as they come, and a group ends when it is full or
// the input pauses. Its repair pieces then follow. Pieces travel as datagrams, which have a version and a check:
//
//	offset  bytes
//	0       2      a number that the sender has drawn for this stream
//	2       4      the number of the group's first piece
//	6       2      the index in the group
//	8       2      0 while the group is open; then its pieces, plus lastGroup if the stream ends with it
//	10             a piece, or the XOR of several. A piece is 2 bytes of length, the data, and zeros
const (
	streamHeaderBytes = 10
	lengthBytes       = 2
	lastGroup         = 1 << 15

	// PieceHeaderBytes is what a piece has beside the data of the stream.
	PieceHeaderBytes = streamHeaderBytes + lengthBytes
)

// StreamSender cuts a stream into pieces.
type StreamSender struct {
	redundancy float64
	stream     uint16
	group      group
	first      uint32
	// index is that of the next piece. total counts the group's with their repairs, and is 0 while it is open.
	index, pieces, total int
	last                 bool
	datagram             []byte
}

// NewStreamSender makes datagrams of that length. redundancy, at most 6, is the number of repair pieces for each piece.
func NewStreamSender(datagramBytes int, redundancy float64) *StreamSender {
	pieceBytes := datagramBytes - streamHeaderBytes
	return &StreamSender{
		redundancy: redundancy, stream: uint16(rand.Uint32()),
		group: group{make([]byte, groupPieces*pieceBytes), pieceBytes}, datagram: make([]byte, datagramBytes),
	}
}

// Done reports whether the stream has ended, and all of it has been sent.
func (s *StreamSender) Done() bool { return s.last && s.index == s.total }

// Next returns the next datagram, which is valid until the next call, or nil if there is none now.
// read must not wait. It gives what there is, and says whether the stream ends there.
func (s *StreamSender) Next(read func(data []byte) (n int, ended bool)) []byte {
	if s.Done() {
		return nil
	}
	if s.total > 0 && s.index == s.total {
		s.first += uint32(s.pieces)
		s.index, s.pieces, s.total = 0, 0, 0
	}
	if s.total == 0 && !s.take(read) {
		return nil
	}
	size := 0
	if s.total > 0 {
		size = s.pieces
	}
	if s.last {
		size += lastGroup
	}
	binary.LittleEndian.PutUint16(s.datagram, s.stream)
	binary.LittleEndian.PutUint32(s.datagram[2:], s.first)
	binary.LittleEndian.PutUint16(s.datagram[6:], uint16(s.index))
	binary.LittleEndian.PutUint16(s.datagram[8:], uint16(size))
	clear(s.datagram[streamHeaderBytes:])
	s.group.addTo(s.datagram[streamHeaderBytes:], combinationOf(s.index, s.pieces))
	s.index++
	return s.datagram
}

// take adds a piece to the open group, or ends the group, or both. It reports whether there is anything to send.
func (s *StreamSender) take(read func([]byte) (int, bool)) bool {
	piece := s.group.piece(s.pieces)
	clear(piece)
	n, ended := read(piece[lengthBytes:])
	paused := n == 0 && !ended
	if paused && s.pieces == 0 {
		return false
	}
	if !paused {
		binary.LittleEndian.PutUint16(piece, uint16(n))
		s.pieces++
	}
	s.last = ended
	base := s.pieces + sparePackets
	switch {
	case s.redundancy == 0:
		s.total = s.pieces
	case ended:
		s.total = base + int(math.Ceil(s.redundancy*float64(max(base, leastRedundancyBase))))
	case paused || s.pieces == groupPieces:
		s.total = base + int(math.Ceil(s.redundancy*float64(base)))
	}
	return true
}

// StreamReceiver writes a stream in order, as soon as it can. It leaves out the pieces that it cannot restore.
type StreamReceiver struct {
	// Repaired counts the pieces that the erasure code has restored, and Missing those that it could not.
	Repaired, Missing int64

	out          io.Writer
	stream       uint16
	length       int
	begun, ended bool

	// The current group begins with the piece first. held has its pieces by index, of which so many are written.
	first   uint32
	held    map[int][]byte
	written int
	solver  *solver
}

// NewStreamReceiver returns one that gives out each piece in one Write.
func NewStreamReceiver(out io.Writer) *StreamReceiver {
	return &StreamReceiver{out: out, held: map[int][]byte{}}
}

// Begun reports whether any piece has come.
func (r *StreamReceiver) Begun() bool { return r.begun }

// Ended reports whether the last piece has been written.
func (r *StreamReceiver) Ended() bool { return r.ended }

var errOtherStream = errors.New("the pieces of two streams have arrived; if the sender has started again, restart the receiver too")

// Add takes an intact datagram, which it may change.
func (r *StreamReceiver) Add(datagram []byte) error {
	if len(datagram) <= PieceHeaderBytes {
		return errOtherStream
	}
	stream, first := binary.LittleEndian.Uint16(datagram), binary.LittleEndian.Uint32(datagram[2:])
	index, size := int(binary.LittleEndian.Uint16(datagram[6:])), int(binary.LittleEndian.Uint16(datagram[8:]))
	pieces, sum := size%lastGroup, datagram[streamHeaderBytes:]
	if !r.begun {
		r.begun, r.stream, r.length = true, stream, len(datagram)
	}
	if stream != r.stream || len(datagram) != r.length || pieces > groupPieces || pieces == 0 && index >= groupPieces {
		return errOtherStream
	}
	skipped := int32(first - r.first)
	if skipped < 0 || r.ended {
		return nil
	}
	if skipped > 0 {
		r.Missing += int64(int(skipped) - len(r.held))
		if err := r.Flush(); err != nil {
			return err
		}
		r.beginGroup(first)
	}
	if pieces == 0 || index < pieces {
		r.held[index] = slices.Clone(sum)
	}
	if pieces > 0 && len(r.held) < pieces {
		r.repair(index, pieces, sum)
	}
	for ; r.held[r.written] != nil; r.written++ {
		if err := r.write(r.held[r.written]); err != nil {
			return err
		}
	}
	if pieces > 0 && r.written == pieces {
		r.ended = size >= lastGroup
		r.beginGroup(first + uint32(pieces))
	}
	return nil
}

func (r *StreamReceiver) beginGroup(first uint32) {
	r.first, r.written, r.solver = first, 0, nil
	clear(r.held)
}

// repair fills in the group once enough of it has come.
func (r *StreamReceiver) repair(index, pieces int, sum []byte) {
	if r.solver == nil || len(r.solver.combinations) != pieces {
		r.solver = newSolver(pieces, len(sum))
		for i, piece := range r.held {
			r.solver.add(i, slices.Clone(piece))
		}
	}
	r.solver.add(index, sum)
	if r.solver.missing > 0 {
		return
	}
	r.Repaired += int64(pieces - len(r.held))
	for i := range pieces {
		r.held[i] = r.solver.piece(i)
	}
}

// Flush writes the pieces that wait behind a missing one.
func (r *StreamReceiver) Flush() error {
	for _, index := range slices.Sorted(maps.Keys(r.held)) {
		if index < r.written {
			continue
		}
		r.written = index + 1
		if err := r.write(r.held[index]); err != nil {
			return err
		}
	}
	return nil
}

func (r *StreamReceiver) write(piece []byte) error {
	length := int(binary.LittleEndian.Uint16(piece))
	if length > len(piece)-lengthBytes {
		return fmt.Errorf("a piece of %d bytes claims to hold %d", len(piece), length)
	}
	if length == 0 {
		return nil
	}
	_, err := r.out.Write(piece[lengthBytes:][:length])
	return err
}
