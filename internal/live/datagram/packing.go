package datagram

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"time"
)

// Records lie end to end in the packets. A packet begins with 2 bytes that say where in the rest of it the first
// record begins, so a receiver finds its place again after a loss. A zero in place of a record begins the padding.
// The whole packet is whitened.
//
// A record has these fields, with numbers in little-endian order:
//
//	offset  bytes
//	0       1      version·16, plus 1 for a piece of a stream
//	1       2      the datagram's length n
//	3       4      its number
//	7       2      when it reached the sender, in milliseconds of the host's clock
//	9       n      the datagram
//	9+n     4      CRC-32 of all that
const (
	version      = 1
	pointerBytes = 2
	noRecord     = 0xffff
	headerBytes  = 9
	checkBytes   = 4

	// RecordBytes is what packing adds to a datagram.
	RecordBytes = headerBytes + checkBytes
	// MaxBytes is the longest datagram.
	MaxBytes = 0xffff
	// MinPacketBytes leaves room for one byte of a record.
	MinPacketBytes = pointerBytes + 1
	// MaxPacketBytes is as far as the pointer reaches.
	MaxPacketBytes = 0xffff
)

// Room returns how many bytes of records a packet holds.
func Room(packetBytes int) int { return packetBytes - pointerBytes }

// Datagram is what arrives whole or not at all.
type Datagram struct {
	Data []byte
	// Piece says that it is part of a stream. Such a one has its last packet to itself, so a loss takes no other.
	Piece bool
	// Queued is when it reached the sender. A receiver knows it to a millisecond, within half a minute of its own clock.
	Queued time.Time
}

// whitening returns the sequence that makes any data look like the random bits that modems are built for.
func whitening(length int) []byte {
	noise := make([]byte, length)
	// ChaCha8's output does not change between versions of Go, and its Read cannot fail.
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	return noise
}

// Packer fills packets.
type Packer struct {
	noise   []byte
	padding *rand.Rand
	number  uint32
	// unsent is the rest of record.
	record, unsent []byte
	endsPacket     bool
}

// NewPacker returns one for packets of that length. Their padding is random, or the XOR of two would be mostly zeros.
func NewPacker(packetBytes int, padding *rand.Rand) *Packer {
	return &Packer{noise: whitening(packetBytes), padding: padding}
}

// Midway reports whether a datagram has been begun and not finished.
func (p *Packer) Midway() bool { return len(p.unsent) > 0 }

// Pack fills a packet with the datagrams that next has. It reports false if there was nothing to send.
func (p *Packer) Pack(packet []byte, next func() (Datagram, bool)) bool {
	body := packet[pointerBytes:]
	filled, first := p.take(body), noRecord
	for filled < len(body) && (filled == 0 || !p.endsPacket) {
		datagram, ok := next()
		if !ok {
			break
		}
		p.begin(datagram)
		first = min(first, filled)
		filled += p.take(body[filled:])
	}
	if filled == 0 {
		return false
	}
	if filled < len(body) {
		body[filled] = 0
		for i := filled + 1; i < len(body); i++ {
			body[i] = byte(p.padding.Uint32())
		}
	}
	binary.LittleEndian.PutUint16(packet, uint16(first))
	subtle.XORBytes(packet, packet, p.noise)
	return true
}

func (p *Packer) take(dst []byte) int {
	n := copy(dst, p.unsent)
	p.unsent = p.unsent[n:]
	return n
}

func (p *Packer) begin(d Datagram) {
	record := append(p.record[:0], version<<4)
	if d.Piece {
		record[0]++
	}
	record = binary.LittleEndian.AppendUint16(record, uint16(len(d.Data)))
	record = binary.LittleEndian.AppendUint32(record, p.number)
	record = binary.LittleEndian.AppendUint16(record, uint16(d.Queued.UnixMilli()))
	record = append(record, d.Data...)
	p.record = binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record))
	p.unsent, p.endsPacket = p.record, d.Piece
	p.number++
}

// Unpacker finds the intact datagrams in packets of which any may be missing or damaged.
type Unpacker struct {
	// Lost counts the datagrams that were skipped by those that have arrived.
	Lost int64

	noise []byte
	// record is the one that has been begun, and due the number that should come next.
	record []byte
	due    uint32
}

// NewUnpacker returns one for packets of that length.
func NewUnpacker(packetBytes int) *Unpacker { return &Unpacker{noise: whitening(packetBytes)} }

// Unpack takes the next packet, which it changes. A datagram's data is valid until deliver returns.
func (u *Unpacker) Unpack(packet []byte, deliver func(Datagram) error) (err error) {
	subtle.XORBytes(packet, packet, u.noise)
	body := packet[pointerBytes:]
	first := min(int(binary.LittleEndian.Uint16(packet)), len(body))
	if len(u.record) > 0 {
		_, err = u.extend(body[:first], deliver)
	}
	for rest := body[first:]; err == nil && len(rest) > 0 && rest[0] != 0; {
		u.record = u.record[:0]
		rest, err = u.extend(rest, deliver)
	}
	return err
}

// extend adds bytes to the record, and delivers it if that completes it. It returns the bytes that are left over.
func (u *Unpacker) extend(data []byte, deliver func(Datagram) error) ([]byte, error) {
	fillTo := func(length int) bool {
		n := min(len(data), max(0, length-len(u.record)))
		u.record, data = append(u.record, data[:n]...), data[n:]
		return len(u.record) >= length
	}
	if !fillTo(headerBytes) || !fillTo(RecordBytes+int(binary.LittleEndian.Uint16(u.record[1:]))) {
		return nil, nil
	}
	record, check := u.record[:len(u.record)-checkBytes], u.record[len(u.record)-checkBytes:]
	u.record = u.record[:0]
	if crc32.ChecksumIEEE(record) != binary.LittleEndian.Uint32(check) {
		return data, nil
	}
	if record[0]>>4 != version {
		return nil, fmt.Errorf("the datagrams are sent in version %d of the format, and this program reads version %d; use the same coopwave at both ends",
			record[0]>>4, version)
	}
	number := binary.LittleEndian.Uint32(record[3:])
	// A number that goes back is from a sender that has started again.
	u.Lost += int64(max(0, int32(number-u.due)))
	u.due = number + 1
	return data, deliver(Datagram{Data: record[headerBytes:], Piece: record[0]&1 == 1, Queued: nearestTime(binary.LittleEndian.Uint16(record[7:]))})
}

// nearestTime returns the middle of the nearest millisecond whose number ends in these bits.
func nearestTime(milliseconds uint16) time.Time {
	now := time.Now().UnixMilli()
	return time.UnixMilli(now + int64(int16(milliseconds-uint16(now)))).Add(time.Millisecond / 2)
}
