// Package transfer carries a file or a stream in packets over a link that loses some and has no feedback channel.
//
// It uses a systematic erasure code: a random linear code over GF(2). The file is cut into pieces (source symbols),
// and those into groups (source blocks). A group's pieces are sent as they are, and are followed by repair packets,
// each the XOR of a pseudo-random subset of them. A group of n pieces can be decoded from any n + k of its packets,
// except with a probability below 2⁻ᵏ.
//
// The groups take turns, a packet each, so an outage costs all of them the same share. In version 1 of the format they
// were sent one after another, and only the last was shorter than groupPieces.
package transfer

import (
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/rows"
)

// A packet has these fields, with numbers in little-endian order:
//
//	offset  bytes
//	0       4      CRC-32 of the rest, which also seeds the whitening of the rest
//	4       1      version
//	5       5      the file's length
//	10      4      the file's CRC-32C
//	14      4      the group's number, above indexBits bits for the packet's index in the group
//	18             a piece, or the XOR of several
const (
	version     = 2
	checkBytes  = 4
	headerBytes = checkBytes + 14
	// MinPacketBytes leaves room for one byte of the file.
	MinPacketBytes = headerBytes + 1

	// groupPieces trades the cost of decoding, which grows with its square, against averaging over more losses.
	groupPieces = 512
	// indexBits allows 8·groupPieces packets in a group, and so a redundancy of up to 7.
	indexBits = 12
	maxGroups = 1 << (32 - indexBits)
	maxLength = 1<<40 - 1
	// spanGroups is the most groups that take turns. It bounds the receiver's memory, to twice 2¹⁹ pieces.
	spanGroups = 1024
)

var fileTable = crc32.MakeTable(crc32.Castagnoli)

// manifest is what every packet says about its file.
type manifest struct {
	version    uint8
	length     int64
	checksum   uint32
	pieceBytes int
}

// pieces is at least 1, so that an empty file has packets too.
func (m manifest) pieces() int64 { return max(1, (m.length+int64(m.pieceBytes)-1)/int64(m.pieceBytes)) }

func (m manifest) groups() int { return int((m.pieces() + groupPieces - 1) / groupPieces) }

// groupSize is the number of pieces in each group but the last, which may have fewer.
func (m manifest) groupSize() int64 {
	if m.version == 1 {
		return groupPieces
	}
	groups := int64(m.groups())
	return (m.pieces() + groups - 1) / groups
}

// spanSize is the number of groups that take turns in each span of the file but the last.
func (m manifest) spanSize() int {
	if m.version == 1 {
		return 1
	}
	return rows.Groups(m.groups(), rows.Groups(m.groups(), spanGroups))
}

func (m manifest) piecesIn(group int) int {
	return int(min(m.groupSize(), m.pieces()-int64(group)*m.groupSize()))
}

// offsetOf returns where in the file a group begins.
func (m manifest) offsetOf(group int) int64 {
	return int64(group) * m.groupSize() * int64(m.pieceBytes)
}

func (m manifest) bytesIn(group int) int {
	return int(min(m.offsetOf(group+1), m.length) - m.offsetOf(group))
}

// seal writes the header of a packet whose piece is in place, and whitens the packet.
func (m manifest) seal(packet []byte, group, index int, w *whitener) {
	binary.LittleEndian.PutUint64(packet[4:], uint64(m.version)|uint64(m.length)<<8)
	binary.LittleEndian.PutUint32(packet[10:], m.checksum)
	binary.LittleEndian.PutUint32(packet[14:], uint32(group<<indexBits|index))
	binary.LittleEndian.PutUint32(packet, crc32.ChecksumIEEE(packet[checkBytes:]))
	w.apply(packet)
}

var errDamaged = errors.New("the packet is damaged")

// unseal undoes seal.
func unseal(packet []byte, w *whitener) (m manifest, group, index int, err error) {
	if len(packet) < MinPacketBytes {
		return m, 0, 0, errDamaged
	}
	w.apply(packet)
	if binary.LittleEndian.Uint32(packet) != crc32.ChecksumIEEE(packet[checkBytes:]) {
		return m, 0, 0, errDamaged
	}
	if packet[4] < 1 || packet[4] > version {
		return m, 0, 0, fmt.Errorf("the file is sent in version %d of the format, and this program reads up to version %d; use the same coopwave at both ends", packet[4], version)
	}
	m = manifest{
		version:    packet[4],
		length:     int64(binary.LittleEndian.Uint64(packet[4:]) >> 8 & maxLength),
		checksum:   binary.LittleEndian.Uint32(packet[10:]),
		pieceBytes: len(packet) - headerBytes,
	}
	place := binary.LittleEndian.Uint32(packet[14:])
	group, index = int(place>>indexBits), int(place&(1<<indexBits-1))
	if group >= m.groups() || m.groups() > maxGroups {
		return m, 0, 0, errDamaged
	}
	return m, group, index, nil
}

// whitener is an additive scrambler. It makes any file look like the random bits that modems and relays are built for.
type whitener struct{ noise []byte }

func (w *whitener) apply(packet []byte) {
	// PCG's output does not change between versions of Go.
	source := rand.NewPCG(uint64(binary.LittleEndian.Uint32(packet)), 1)
	body := packet[checkBytes:]
	rows.Resize(&w.noise, len(body)+8)
	for i := 0; i < len(body); i += 8 {
		binary.LittleEndian.PutUint64(w.noise[i:], source.Uint64())
	}
	subtle.XORBytes(body, body, w.noise)
}
