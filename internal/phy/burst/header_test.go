package burst

import (
	"math"
	"math/rand/v2"
	"testing"
)

var fullHeader = Header{
	Slot: 0xfedcba98, Length: MaxLength, Antennas: 3, MidTrial: true, PayloadEnd: MaxPayloadEnd,
	Columns: 4, Sounded: true, Map: 0b1011, SNR: true, AntennaNoise: true,
}

func TestCRCIsThatOfOpenPGP(t *testing.T) {
	var message []uint8
	for _, b := range []byte("123456789") {
		for i := range 8 {
			message = append(message, b>>(7-i)&1)
		}
	}
	if got := crc24(message); got != 0x21CF02 {
		t.Errorf("the check value is %06X", got)
	}
}

func TestHeaderRefusesEveryTwoWrongBits(t *testing.T) {
	packed := fullHeader.pack(0)
	if got, ok := accepted(&packed, 10); !ok || got != fullHeader {
		t.Fatalf("got %+v, %v", got, ok)
	}
	if _, ok := accepted(&packed, 9); ok {
		t.Error("took a header that needs more soundings than the burst has")
	}
	for i := range packed {
		for j := range i + 1 {
			damaged := packed
			damaged[i], damaged[j] = 1-packed[i], 1-packed[j]
			if _, ok := accepted(&damaged, 100); ok {
				t.Fatalf("took a header with bits %d and %d wrong", i, j)
			}
		}
	}
}

func TestOnlyACodewordIsReadWithoutSearch(t *testing.T) {
	packed := fullHeader.pack(0)
	signs := packed.encode()
	if got, ok := readCodeword(&signs); !ok || got != packed {
		t.Fatalf("got %v, %v", got, ok)
	}
	for i := range signs {
		damaged := signs
		damaged[i] = -signs[i]
		if _, ok := readCodeword(&damaged); ok || newHeaderDecoder().decode(&damaged) != packed {
			t.Fatalf("a wrong sign %d was not corrected", i)
		}
	}
}

func TestHeaderCodeCorrectsNoise(t *testing.T) {
	source, packed := rand.New(rand.NewPCG(1, 1)), fullHeader.pack(0)
	// At an Eb/N0 of 4 dB one coded bit in ten is wrong, and the code's bound is near one header in 1000.
	sigma, failures := math.Sqrt(3/2.0/math.Pow(10, 0.4)), 0
	for range 1000 {
		soft := packed.encode()
		for i := range soft {
			soft[i] += float32(sigma * source.NormFloat64())
		}
		if newHeaderDecoder().decode(&soft) != packed {
			failures++
		}
	}
	if failures > 3 {
		t.Errorf("lost %d of 1000 headers", failures)
	}
}

// FuzzHeader gives the fields any value and a right CRC. What the parser takes must be safe to act on.
func FuzzHeader(f *testing.F) {
	f.Add([]byte{0, 0, 0, 1, 0, 9, 0, 0, 0, 0, 0}, 3)
	f.Add([]byte{9, 9, 9, 9, 0, 9, 0x40, 0, 0, 0x80, 0xf8}, 14)
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff}, 14)
	f.Fuzz(func(t *testing.T, fields []byte, soundings int) {
		var packed packedHeader
		for i := range min(headerBits-crcBits, 8*len(fields)) {
			packed[i] = fields[i/8] >> (7 - i%8) & 1
		}
		crc := crc24(packed[:headerBits-crcBits])
		for i := range crcBits {
			packed[headerBits-1-i] = uint8(crc >> i & 1)
		}
		h, ok := accepted(&packed, soundings)
		if !ok {
			return
		}
		if h.pack(0) != packed {
			t.Errorf("%+v does not pack into the bits that it came from", h)
		}
		if h.Length < 1 || h.Antennas > MaxAntennas || h.Columns > MaxColumns || h.Soundings() > soundings || h.soundedColumns() > h.Columns {
			t.Errorf("took %+v with %d soundings", h, soundings)
		}
		for antenna := range h.Antennas {
			if !h.Sounded && h.Columns > 0 && h.ColumnOf(antenna) >= h.Columns {
				t.Errorf("took %+v, whose antenna %d sends a column that is not there", h, antenna)
			}
		}
	})
}

// accepted returns the header, and whether a receiver of version 1 with so many soundings takes it.
func accepted(packed *packedHeader, soundings int) (Header, bool) {
	header, signature := packed.parse()
	return header, signature == 0 && header.fits(soundings)
}
