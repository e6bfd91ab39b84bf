package burst

import "math/bits"

// Header is what a sender says about its burst digitally, under a CRC. [Report] has the analogue part.
type Header struct {
	Slot uint32
	// Length is the number of data symbols.
	Length, Antennas int
	MidTrial         bool
	// PayloadEnd is a count that marks the last packet of a payload, or -1.
	PayloadEnd int

	// Columns is the number of columns of the sender's mix (its precoding matrix), or 0 if it has none.
	Columns int
	// Sounded says that the mix travels in soundings, and then Map has a bit for each column in use.
	// Otherwise each antenna sends one column as it is, and Map has two bits for each that say which.
	Sounded bool
	Map     uint8
	// These say which levels travel in soundings.
	SNR, SymbolNoise, AntennaNoise bool
}

// ColumnOf returns the column that an antenna sends, where the mix is not sounded.
func (h *Header) ColumnOf(antenna int) int { return int(h.Map >> (2 * antenna) & 3) }

// LevelPlanes returns the number of planes in [Report.Levels].
func (h *Header) LevelPlanes() int {
	return bit(h.SNR) + bit(h.SymbolNoise) + bit(h.AntennaNoise)*h.Antennas
}

// Soundings returns how many the burst needs: for the antennas, then the columns, then the levels.
func (h *Header) Soundings() int { return h.Antennas + h.soundedColumns() + h.LevelPlanes() }

func (h *Header) soundedColumns() int { return bit(h.Sounded) * bits.OnesCount8(h.Map) }

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

const (
	lengthBits     = 16
	payloadEndBits = 21
	crcBits        = 24
	headerBits     = 111
)

// packedHeader has a bit in each byte.
type packedHeader [headerBits]uint8

// fields replaces each field of the header, in the order sent, by what visit makes of it.
func (h *Header) fields(visit func(value, width int) int) {
	h.Slot = uint32(visit(int(h.Slot), 32))
	h.Length = visit(h.Length, lengthBits)
	h.Antennas = visit(h.Antennas-1, 2) + 1
	h.PayloadEnd = visit(h.PayloadEnd+1, payloadEndBits) - 1
	h.Columns = visit(h.Columns, 3)
	h.Map = uint8(visit(int(h.Map), 8))
	for _, flag := range [...]*bool{&h.Sounded, &h.SNR, &h.SymbolNoise, &h.AntennaNoise, &h.MidTrial} {
		*flag = visit(bit(*flag), 1) == 1
	}
}

// A signature is XORed onto the header's CRC, and so costs no bits. That of version 1 is 0: it is the format with
// network 0 and a turn for each sender. Version 2 has a mark, the sender and the network.
const (
	networkBits  = 8
	senderBits   = 3
	version2Mark = 0x15A2
)

// signature returns that of a sender's headers.
func (f *Format) signature(sender int) int {
	if f.Network == 0 && f.Senders >= leastSenders {
		return 0
	}
	return (version2Mark<<senderBits|sender)<<networkBits | f.Network
}

// networkOf returns the network that a signature names, if it is one.
func networkOf(signature int) (network int, ok bool) {
	return signature & (1<<networkBits - 1), signature == 0 || signature>>(senderBits+networkBits) == version2Mark
}

func (h Header) pack(signature int) (packed packedHeader) {
	at := 0
	put := func(value, width int) int {
		for i := range width {
			packed[at+i] = uint8(value >> (width - 1 - i) & 1)
		}
		at += width
		return value
	}
	h.fields(put)
	put(crc24(packed[:at])^signature, crcBits)
	return packed
}

// parse returns the header, and what its CRC leaves over: the sender's signature, if the header is intact.
func (packed *packedHeader) parse() (h Header, signature int) {
	at := 0
	get := func(_, width int) (value int) {
		for _, b := range packed[at : at+width] {
			value = value<<1 | int(b)
		}
		at += width
		return value
	}
	h.fields(get)
	crc := crc24(packed[:at])
	return h, crc ^ get(0, crcBits)
}

// fits reports whether a burst with so many soundings can have the header.
func (h *Header) fits(soundings int) bool {
	return h.Length > 0 && h.mixIsValid() && h.Soundings() <= soundings
}

func (h *Header) mixIsValid() bool {
	if h.Columns > MaxColumns {
		return false
	}
	if h.Sounded {
		return h.Columns > 0 && h.Map>>h.Columns == 0
	}
	for antenna := range h.Antennas {
		if h.ColumnOf(antenna) >= max(1, h.Columns) {
			return false
		}
	}
	return true
}

// crc24 is the CRC of OpenPGP (RFC 4880, 6.1).
func crc24(message []uint8) int {
	const initial, polynomial = 0xB704CE, 0x864CFB
	crc := initial
	for _, b := range message {
		feedback := crc>>(crcBits-1) ^ int(b)
		crc = crc<<1 ^ feedback*polynomial
		crc &= 1<<crcBits - 1
	}
	return crc
}
