package recording

import (
	"encoding/binary"
	"math"
)

const (
	wavInteger    = 1
	wavFloat      = 3
	wavExtensible = 0xfffe
	// unknownSize is in the header while a file is written, and stays in a pipe or past 4 GiB.
	unknownSize = math.MaxUint32
	// subformatAt is where an extensible fmt chunk holds the real encoding.
	subformatAt = 24
	// chunkHeadBytes are a chunk's name and size.
	chunkHeadBytes = 8
)

var little = binary.LittleEndian

// wavFormat is the start of the fmt chunk.
type wavFormat struct {
	Encoding, Channels   uint16
	Rate, BytesPerSecond uint32
	InstantBytes, Bits   uint16
}

// fitsWAV follows from WAV being little-endian, with 8-bit samples unsigned and all others signed.
func (d Datatype) fitsWAV() bool { return !d.bigEndian && (d.kind == 'u') == (d.width == 1) }

func (w *Writer) wavFormat() wavFormat {
	instantBytes := w.Datatype.size() * w.Channels
	rate := uint32(min(math.Round(w.RateHz), math.MaxUint32))
	f := wavFormat{
		Encoding:       wavInteger,
		Channels:       uint16(instantBytes / w.Datatype.width),
		Rate:           rate,
		BytesPerSecond: rate * uint32(instantBytes),
		InstantBytes:   uint16(instantBytes),
		Bits:           uint16(8 * w.Datatype.width),
	}
	if w.Datatype.kind == 'f' {
		f.Encoding = wavFloat
	}
	return f
}

func appendChunkHead(header []byte, name string, size uint32) []byte {
	return little.AppendUint32(append(header, name...), size)
}

func (w *Writer) wavHeader(dataBytes int64) []byte {
	// The dots give way to the size of the whole, at the end.
	header := []byte("RIFF....WAVE")
	format := w.wavFormat()
	header = appendChunkHead(header, "fmt ", uint32(binary.Size(format)))
	// A struct of fixed size always encodes.
	header, _ = binary.Append(header, little, format)

	// The frequency may come later, and the header must keep its length, so a JUNK chunk holds its place.
	name, auxi := "JUNK", make([]byte, auxiBytes)
	if len(w.Captures) > 0 && putAuxi(auxi, w.Captures[0]) {
		name = "auxi"
	}
	header = appendChunkHead(header, name, auxiBytes)
	header = append(header, auxi...)

	header = appendChunkHead(header, "data", uint32(dataBytes))
	riffBytes := int64(len(header)) - chunkHeadBytes + dataBytes
	little.PutUint32(header[4:], uint32(min(riffBytes, unknownSize)))
	return header
}
