package transfer

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// A group with fewer pieces than leastRedundancyBase gets as many repair packets as one of that size, because the
// share of its packets that is lost varies more.
const leastRedundancyBase = groupPieces / 2

// Sender cuts a file into packets.
type Sender struct {
	manifest
	file       io.Reader
	redundancy float64

	number, index int
	group         group
	whitener      whitener
}

// NewSender reads the file once for its checksum. redundancy, at most 7, is the number of repair packets
// for each piece.
func NewSender(file io.ReadSeeker, packetBytes int, redundancy float64) (*Sender, error) {
	hash := crc32.New(fileTable)
	length, err := io.Copy(hash, file)
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	s := &Sender{manifest: manifest{length, hash.Sum32(), packetBytes - headerBytes}, file: file, redundancy: redundancy}
	s.group.pieceBytes = s.pieceBytes
	if length > maxLength || s.groups() > maxGroups {
		return nil, fmt.Errorf("%d bytes are too many for packets of %d; use longer packets, or split the file", length, packetBytes)
	}
	return s, nil
}

// Next fills packet with the next one, and reports whether that is the last.
func (s *Sender) Next(packet []byte) (last bool, err error) {
	pieces := s.piecesIn(s.number)
	if s.index == 0 {
		data := rows.Zeros(&s.group.data, pieces*s.pieceBytes)
		_, err := io.ReadFull(s.file, data[:s.bytesIn(s.number)])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return false, errors.New("the file has become shorter while it was sent")
		} else if err != nil {
			return false, err
		}
	}
	clear(packet)
	s.group.addTo(packet[headerBytes:], combinationOf(s.index, pieces))
	s.seal(packet, s.number, s.index, &s.whitener)
	s.index++
	repairPackets := int(math.Ceil(s.redundancy * float64(max(pieces, leastRedundancyBase))))
	if s.index == pieces+repairPackets {
		s.number, s.index = s.number+1, 0
	}
	return s.number == s.groups(), nil
}
