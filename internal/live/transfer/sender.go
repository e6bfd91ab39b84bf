package transfer

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

const (
	// A group with fewer pieces than leastRedundancyBase gets as many repair packets as one of that size, because the
	// share of its packets that is lost varies more.
	leastRedundancyBase = groupPieces / 2
	// sparePackets more than its pieces are left of a group after the longest outage that the redundancy allows for.
	// They fail to decode it with a probability below 2⁻¹⁶.
	sparePackets = 16
)

// Sender cuts a file into packets.
type Sender struct {
	manifest
	file io.ReaderAt
	// packets is how many each group has.
	packets int

	// The next packet is that of this index in the group with this number. first is the first group of its span.
	first, number, index int
	// group holds the group with the number loaded.
	group    group
	loaded   int
	whitener whitener
}

// NewSender reads the file once for its checksum. redundancy, at most 6, is the number of repair packets
// for each piece.
func NewSender(file io.ReaderAt, packetBytes int, redundancy float64) (*Sender, error) {
	hash := crc32.New(fileTable)
	length, err := io.Copy(hash, io.NewSectionReader(file, 0, math.MaxInt64))
	if err != nil {
		return nil, err
	}
	s := &Sender{manifest: manifest{version, length, hash.Sum32(), packetBytes - headerBytes}, file: file, loaded: -1}
	s.group.pieceBytes = s.pieceBytes
	if length > maxLength || s.groups() > maxGroups {
		return nil, fmt.Errorf("%d bytes are too many for packets of %d; use longer packets, or split the file", length, packetBytes)
	}
	s.packets = int(s.groupSize())
	if redundancy > 0 {
		base := max(s.packets+sparePackets, leastRedundancyBase)
		s.packets += sparePackets + int(math.Ceil(redundancy*float64(base)))
	}
	return s, nil
}

// Next fills packet with the next one, and reports whether that is the last.
func (s *Sender) Next(packet []byte) (last bool, err error) {
	clear(packet)
	if err := s.fill(packet[headerBytes:]); err != nil {
		return false, err
	}
	s.seal(packet, s.number, s.index, &s.whitener)
	s.number++
	if end := min(s.first+s.spanSize(), s.groups()); s.number == end {
		s.index++
		if s.index == s.packets {
			s.first, s.index = end, 0
		}
		s.number = s.first
	}
	return s.first == s.groups(), nil
}

// fill sets sum, which is all zeros, to the next packet's piece or combination of pieces.
func (s *Sender) fill(sum []byte) error {
	pieces, offset := s.piecesIn(s.number), s.offsetOf(s.number)
	if s.index < pieces {
		offset += int64(s.index * s.pieceBytes)
		return s.read(sum[:min(int64(len(sum)), s.length-offset)], offset)
	}
	if s.loaded != s.number {
		data := rows.Zeros(&s.group.data, pieces*s.pieceBytes)
		if err := s.read(data[:s.bytesIn(s.number)], offset); err != nil {
			return err
		}
		s.loaded = s.number
	}
	s.group.addTo(sum, combinationOf(s.index, pieces))
	return nil
}

func (s *Sender) read(dst []byte, offset int64) error {
	n, err := s.file.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return errors.New("the file has become shorter while it was sent")
	}
	return err
}
