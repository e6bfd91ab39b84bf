// Package transfer carries a file in packets over a link that loses some and has no way back.
//
// The file is cut into pieces, and those into groups. Each group is sent as it is and then as sums of
// pseudo-random choices of its pieces. Any of its packets restore it once there are a few more than it has
// pieces: with k to spare, the chance of failure is below 2⁻ᵏ.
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

// A packet is a CRC-32 of the rest, which also seeds the whitening of the rest: version (1 byte), the file's
// length (5), its CRC-32C (4), group and index (4), and a piece. Numbers are little-endian.
const (
	version     = 1
	checkBytes  = 4
	headerBytes = checkBytes + 14
	// MinPacketBytes leaves room for one byte of the file.
	MinPacketBytes = headerBytes + 1

	groupPieces = 512
	indexBits   = 12
	maxGroups   = 1 << (32 - indexBits)
	maxLength   = 1<<40 - 1
)

var fileTable = crc32.MakeTable(crc32.Castagnoli)

// manifest is what every packet says about its file.
type manifest struct {
	length     int64
	checksum   uint32
	pieceBytes int
}

// pieces is at least 1, so that an empty file has packets too.
func (m manifest) pieces() int64 { return max(1, (m.length+int64(m.pieceBytes)-1)/int64(m.pieceBytes)) }

func (m manifest) groups() int { return int((m.pieces() + groupPieces - 1) / groupPieces) }

func (m manifest) piecesIn(group int) int {
	return int(min(groupPieces, m.pieces()-int64(group)*groupPieces))
}

func (m manifest) bytesIn(group int) int {
	size := int64(groupPieces * m.pieceBytes)
	return int(min(size, m.length-int64(group)*size))
}

// seal completes a packet whose piece is in place.
func (m manifest) seal(packet []byte, group, index int, w *whitener) {
	binary.LittleEndian.PutUint64(packet[4:], version|uint64(m.length)<<8)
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
	if packet[4] != version {
		return m, 0, 0, fmt.Errorf("the file is sent in version %d of the format, and this program reads version %d; use the same coopwave at both ends", packet[4], version)
	}
	m = manifest{int64(binary.LittleEndian.Uint64(packet[4:]) >> 8 & maxLength), binary.LittleEndian.Uint32(packet[10:]), len(packet) - headerBytes}
	place := binary.LittleEndian.Uint32(packet[14:])
	group, index = int(place>>indexBits), int(place&(1<<indexBits-1))
	if group >= m.groups() || m.groups() > maxGroups {
		return m, 0, 0, errDamaged
	}
	return m, group, index, nil
}

// whitener makes any file look like the random bits that modems and relays are built for.
type whitener struct{ noise []byte }

func (w *whitener) apply(packet []byte) {
	// PCG's output does not change between versions of Go.
	source, body := rand.NewPCG(uint64(binary.LittleEndian.Uint32(packet)), 1), packet[checkBytes:]
	rows.Resize(&w.noise, len(body)+8)
	for i := 0; i < len(body); i += 8 {
		binary.LittleEndian.PutUint64(w.noise[i:], source.Uint64())
	}
	subtle.XORBytes(body, body, w.noise)
}
