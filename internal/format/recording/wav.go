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
)

var little = binary.LittleEndian

// wavFormat is the start of the fmt chunk.
type wavFormat struct {
	Encoding, Channels   uint16
	Rate, BytesPerSecond uint32
	InstantBytes, Bits   uint16
}

func (d Datatype) fitsWAV() bool { return !d.bigEndian && (d.kind == 'u') == (d.width == 1) }

// readWAVHeader reads up to the samples, without seeking.
func (r *Reader) readWAVHeader(in io.Reader) error {
	var riff [12]byte
	if _, err := io.ReadFull(in, riff[:]); err != nil || string(riff[:4]) != "RIFF" && string(riff[:4]) != "RF64" || string(riff[8:]) != "WAVE" {
		return errors.Join(errors.New("it is not a WAV file; for raw samples, set format"), unlessEOF(err))
	}
	r.start = int64(len(riff))
	for {
		var head [8]byte
		_, err := io.ReadFull(in, head[:])
		name, size := string(head[:4]), int64(little.Uint32(head[4:]))
		r.start += 8
		if err == nil && name == "data" {
			return r.beginWAVData(size)
		}
		body, padded := make([]byte, min(size, 64)), size+size%2
		if err == nil {
			_, err = io.ReadFull(in, body)
		}
		if err == nil {
			_, err = io.CopyN(io.Discard, in, padded-int64(len(body)))
		}
		r.start += padded
		switch {
		case err != nil:
			return errors.Join(errors.New("the WAV file ends before its samples"), unlessEOF(err))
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
	if f.Encoding == wavExtensible && len(body) >= 26 {
		f.Encoding = little.Uint16(body[24:])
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
	r.Datatype, r.Channels, r.RateHz = d, int(f.Channels)*d.width/d.size(), float64(f.Rate)
	return nil
}

func (w *Writer) wavHeader(dataBytes int64) []byte {
	instant, rate := w.Datatype.size()*w.Channels, uint32(min(math.Round(w.RateHz), math.MaxUint32))
	f := wavFormat{wavInteger, uint16(instant / w.Datatype.width), rate, rate * uint32(instant), uint16(instant), uint16(8 * w.Datatype.width)}
	if w.Datatype.kind == 'f' {
		f.Encoding = wavFloat
	}
	// A struct of fixed size always encodes.
	header, _ := binary.Append([]byte("RIFF....WAVEfmt \x10\x00\x00\x00"), little, f)
	auxi := make([]byte, 68)
	if len(w.Captures) > 0 && w.Captures[0].FrequencyHz > 0 && w.Captures[0].FrequencyHz <= math.MaxUint32 {
		little.PutUint32(auxi[auxiFrequencyAt:], uint32(math.Round(w.Captures[0].FrequencyHz)))
		header = append(header, "auxi"...)
	} else {
		// The frequency may come later, and the header must keep its length.
		header = append(header, "JUNK"...)
	}
	header = append(little.AppendUint32(header, uint32(len(auxi))), auxi...)
	header = little.AppendUint32(append(header, "data"...), uint32(dataBytes))
	little.PutUint32(header[4:], uint32(min(int64(len(header))-8+dataBytes, unknownSize)))
	return header
}
