package recording

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// wavData reads the samples of all data chunks as one run of bytes. It never seeks, so it reads pipes too.
//
// Recorders often leave a wrong size: it wraps at 4 GiB, or is not brought up to date after a crash. So where a
// data chunk is said to end, another chunk or the end of the file must follow. Anything else is more samples.
type wavData struct {
	r  *Reader
	in *bufio.Reader
	// offset is that of the next byte in the file, and riffEnd where the header says that the file ends.
	offset, riffEnd int64
	// longSize is the size of the data in an RF64 file, or 0.
	longSize int64
	// format is the start of the fmt chunk.
	format []byte
	// The current data chunk has size bytes, of which left are to come.
	size, left int64
	// sizeIsOpen says that the writer did not know the size, so the data may end anywhere.
	sizeIsOpen bool
}

// wrapBytes is where a size of 32 bits starts again at 0.
const wrapBytes = 1 << 32

// usualChunks are taken for chunks wherever they are.
var usualChunks = []string{"data", "fmt ", "auxi", "kiwi", "LIST", "JUNK", "id3 ", "ID3 ", "cue ", "bext", "iXML", "fact", "PEAK", "smpl", "_PMX"}

func (r *Reader) beginWAV(in *bufio.Reader) error {
	var riff [12]byte
	if _, err := io.ReadFull(in, riff[:]); err != nil || !isWAV(riff[:]) {
		return errors.Join(errors.New("it is not a WAV file; for raw samples, set format"), unlessEOF(err))
	}
	w := &wavData{r: r, in: in, offset: int64(len(riff))}
	if size := int64(little.Uint32(riff[4:])); !isPlaceholder(size) {
		w.riffEnd = chunkHeadBytes + size
	}
	for found := false; !found; {
		var err error
		if found, err = w.readChunk(); err != nil {
			if unlessEOF(err) == nil {
				return errors.New("the WAV file ends before its samples")
			}
			return err
		}
	}
	if w.format == nil {
		return errors.New("the WAV file has no fmt chunk before its samples")
	}
	r.data = w
	atFirstSample := *w
	r.restart = func() error {
		*w = atFirstSample
		return r.file.seekBuffered(in, w.offset)
	}
	return nil
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}

// isPlaceholder reports whether a size stands for an unknown one. Writers choose 0, or just under 2 or 4 GiB.
func isPlaceholder(size int64) bool {
	const slack = 1 << 17
	return size == 0 || size >= wrapBytes-slack || wrapBytes/2-slack <= size && size <= wrapBytes/2
}

// readChunk passes over a chunk, or over the head of a data chunk.
func (w *wavData) readChunk() (isData bool, err error) {
	var head [chunkHeadBytes]byte
	if _, err := io.ReadFull(w.in, head[:]); err != nil {
		return false, err
	}
	w.offset += chunkHeadBytes
	name, size := string(head[:4]), int64(little.Uint32(head[4:]))
	if name == "data" {
		w.beginData(size)
		return true, nil
	}
	// Of a chunk, the start has all that is needed here.
	body, err := w.in.Peek(int(min(size, int64(w.in.Size()))))
	if err != nil {
		return false, err
	}
	if err := w.interpret(name, body); err != nil {
		return false, err
	}
	if _, err := w.in.Discard(int(size)); err != nil {
		return false, err
	}
	w.offset += size
	// A chunk should be padded to an even length.
	if next, _ := w.in.Peek(1 + chunkHeadBytes); size%2 == 1 && !w.isChunk(next, w.offset) {
		w.skipByte()
	}
	return false, nil
}

func (w *wavData) skipByte() {
	// A failure shows again at the next read.
	_, _ = w.in.Discard(1)
	w.offset++
}

func (w *wavData) beginData(size int64) {
	w.sizeIsOpen = isPlaceholder(size)
	switch {
	case size == unknownSize && w.longSize > 0:
		size, w.sizeIsOpen = w.longSize, false
	case size == unknownSize:
		size = toTheEnd
	}
	w.size, w.left = size, size
}

func (w *wavData) interpret(name string, body []byte) error {
	// The chunk ds64 begins with the sizes of the file and of its data, in 64 bits each.
	const longSizesBytes = 16
	switch {
	case name == "ds64" && len(body) >= longSizesBytes:
		w.riffEnd = chunkHeadBytes + int64(little.Uint64(body))
		w.longSize = int64(little.Uint64(body[8:]))
	case name == "fmt " && w.format == nil:
		w.format = bytes.Clone(body)
		return w.r.readWAVFormat(body)
	case name == "fmt " && !bytes.Equal(body, w.format):
		return errors.New("the WAV file has a second format, for the samples that follow")
	case name == "auxi" && w.r.position == 0:
		if c := parseAuxi(body); c.HasFrequency || c.HasTime {
			w.r.Captures = []Capture{c}
		}
	}
	return nil
}

// isChunk reports whether a chunk begins with these bytes. Samples can look like a name, so an unusual one must
// come with a size that fits.
func (w *wavData) isChunk(head []byte, offset int64) bool {
	if len(head) < chunkHeadBytes {
		return false
	}
	name := head[:4]
	if slices.Contains(usualChunks, string(name)) {
		return true
	}
	size := int64(little.Uint32(head[4:]))
	end := offset + chunkHeadBytes + size
	isText := !slices.ContainsFunc(name, func(b byte) bool { return b < ' ' || b > '~' })
	return isText && (end <= w.riffEnd || end == w.r.file.length() || end+size%2 == w.r.file.length())
}

// Read implements [io.Reader].
func (w *wavData) Read(p []byte) (int, error) {
	for w.left == 0 {
		if err := w.findMore(); err != nil {
			return 0, err
		}
	}
	n, err := w.in.Read(p[:min(int64(len(p)), w.left)])
	w.offset += int64(n)
	w.left -= int64(n)
	if errors.Is(err, io.EOF) && !w.sizeIsOpen {
		return n, fmt.Errorf("%w: it ends after %d of its %d bytes of samples", ErrDamaged, w.size-w.left, w.size)
	}
	return n, err
}

// findMore is called where a data chunk is said to end. It returns io.EOF if no samples follow.
func (w *wavData) findMore() error {
	next, err := w.in.Peek(1 + chunkHeadBytes)
	if unlessEOF(err) != nil {
		return err
	}
	padding := int(w.size % 2)
	switch {
	case len(next) <= padding || w.isSongTag(next):
		return io.EOF
	case padding == 1 && w.isChunk(next[1:], w.offset+1):
		w.skipByte()
	case !w.isChunk(next, w.offset):
		w.extendData()
		return nil
	}
	for {
		isData, err := w.readChunk()
		switch {
		case isData:
			return nil
		case unlessEOF(err) != nil:
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		next, _ := w.in.Peek(chunkHeadBytes)
		if len(next) < chunkHeadBytes || w.isSongTag(next) {
			return io.EOF
		}
		if !w.isChunk(next, w.offset) {
			return fmt.Errorf("%w: from byte %d on, it holds neither a chunk nor samples", ErrDamaged, w.offset)
		}
	}
}

// isSongTag reports whether an ID3 tag begins here, which music players append to any file.
func (w *wavData) isSongTag(next []byte) bool {
	const version1Bytes = 128
	return hasAt(0, "ID3\x02\x00", "ID3\x03\x00", "ID3\x04\x00")(next) || hasAt(0, "TAG")(next) && w.offset+version1Bytes == w.r.file.length()
}

// extendData goes on past the stated size: by whole wraps if the file fits that, and otherwise to its end.
func (w *wavData) extendData() {
	stated, wasOpen := w.size, w.sizeIsOpen
	w.left, w.sizeIsOpen = toTheEnd, true
	if length := w.r.file.length(); length != toTheEnd && length-w.offset >= wrapBytes {
		wraps := (length - w.offset) / wrapBytes * wrapBytes
		end := w.offset + wraps + stated%2
		var head [chunkHeadBytes]byte
		if n, _ := w.r.file.ReadAt(head[:], end); w.isChunk(head[:n], end) {
			w.left = wraps
			w.size += wraps
		}
	}
	if !wasOpen {
		w.r.warn("its header counts %d bytes of samples, but more follow, and are read too; the size has wrapped at 4 GiB, or was never completed", stated)
	}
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
