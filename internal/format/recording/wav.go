package recording

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

const (
	wavInteger    = 1
	wavFloat      = 3
	wavExtensible = 0xfffe
	// unknownSize is in the header while a file is written, and stays in a pipe or past 4 GiB.
	unknownSize = math.MaxUint32
	// auxiFrequencyAt is where the chunk that SDR programs add holds the centre frequency.
	auxiFrequencyAt = 32
	auxiBytes       = 68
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

// readWAVHeader reads up to the samples, without seeking.
func (r *Reader) readWAVHeader(in io.Reader) error {
	var riff [12]byte
	_, err := io.ReadFull(in, riff[:])
	container, form := string(riff[:4]), string(riff[8:])
	if err != nil || container != "RIFF" && container != "RF64" || form != "WAVE" {
		return errors.Join(errors.New("it is not a WAV file; for raw samples, set format"), unlessEOF(err))
	}
	r.start = int64(len(riff))
	for {
		var head [chunkHeadBytes]byte
		if _, err := io.ReadFull(in, head[:]); err != nil {
			return endsBeforeSamples(err)
		}
		r.start += chunkHeadBytes
		name := string(head[:4])
		size := int64(little.Uint32(head[4:]))
		if name == "data" {
			return r.beginWAVData(size)
		}
		switch body, err := r.readChunkBody(in, size); {
		case err != nil:
			return endsBeforeSamples(err)
		case name == "fmt ":
			if err := r.readWAVFormat(body); err != nil {
				return err
			}
		case name == "auxi" && len(body) >= auxiFrequencyAt+4 && body[0] != '<':
			// Some programs put XML there instead.
			r.Captures = []Capture{{FrequencyHz: float64(little.Uint32(body[auxiFrequencyAt:])), HasFrequency: true}}
		}
	}
}

// readChunkBody passes over a chunk, and returns its start, which has all that is needed here.
func (r *Reader) readChunkBody(in io.Reader, size int64) ([]byte, error) {
	const keptBytes = 64
	body := make([]byte, min(size, keptBytes))
	if _, err := io.ReadFull(in, body); err != nil {
		return nil, err
	}
	// A chunk is padded to an even length.
	padded := size + size%2
	r.start += padded
	_, err := io.CopyN(io.Discard, in, padded-int64(len(body)))
	return body, err
}

func endsBeforeSamples(err error) error {
	return errors.Join(errors.New("the WAV file ends before its samples"), unlessEOF(err))
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}

func (r *Reader) beginWAVData(size int64) error {
	if r.Datatype.width == 0 {
		return errors.New("the WAV file has no fmt chunk before its samples")
	}
	if size != 0 && size != unknownSize {
		r.size = size
	}
	return nil
}

// readWAVFormat takes each two channels for I and Q, and an odd number for real signals.
func (r *Reader) readWAVFormat(body []byte) error {
	var f wavFormat
	if _, err := binary.Decode(body, little, &f); err != nil {
		return errors.New("the WAV file's fmt chunk is too short")
	}
	if f.Encoding == wavExtensible && len(body) >= subformatAt+2 {
		f.Encoding = little.Uint16(body[subformatAt:])
	}
	d := Datatype{complex: f.Channels%2 == 0, kind: 'i', width: int(f.Bits / 8)}
	switch {
	case f.Channels == 0 || f.Channels > maxChannels:
		return fmt.Errorf("the WAV file has %d channels; want 1 to %d", f.Channels, maxChannels)
	case f.Encoding == wavFloat && (f.Bits == 32 || f.Bits == 64):
		d.kind = 'f'
	case f.Encoding == wavInteger && f.Bits == 8:
		d.kind = 'u'
	case f.Encoding != wavInteger || f.Bits != 16 && f.Bits != 24 && f.Bits != 32:
		return fmt.Errorf("the WAV file has encoding %d with %d bits; convert it to PCM or floats", f.Encoding, f.Bits)
	}
	r.Datatype = d
	r.Channels = int(f.Channels) * d.width / d.size()
	r.RateHz = float64(f.Rate)
	return nil
}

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
	name := "JUNK"
	auxi := make([]byte, auxiBytes)
	if len(w.Captures) > 0 && w.Captures[0].FrequencyHz > 0 && w.Captures[0].FrequencyHz <= math.MaxUint32 {
		name = "auxi"
		little.PutUint32(auxi[auxiFrequencyAt:], uint32(math.Round(w.Captures[0].FrequencyHz)))
	}
	header = appendChunkHead(header, name, auxiBytes)
	header = append(header, auxi...)

	header = appendChunkHead(header, "data", uint32(dataBytes))
	riffBytes := int64(len(header)) - chunkHeadBytes + dataBytes
	little.PutUint32(header[4:], uint32(min(riffBytes, unknownSize)))
	return header
}
