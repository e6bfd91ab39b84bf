package recording

import (
	"context"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"math"
	"os"
	"strings"

	"github.com/coopwave/coopwave/dsp/rows"
)

// ReadOptions tells what a file does not say of itself. The zero value goes by the file's name.
type ReadOptions struct {
	Format string
	// Channels is for raw files; 0 means 1.
	Channels int
	// Recording names one of several in an archive.
	Recording string
}

// ErrDamaged marks an error that comes after all the samples that could be read.
var ErrDamaged = errors.New("the recording is damaged")

// toTheEnd is the size of data that lasts as long as the file.
const toTheEnd = math.MaxInt64

// Reader reads one recording.
type Reader struct {
	Info
	path string
	file *file
	// The data begins at the byte start and has size bytes, of which used are read.
	start, size, used int64
	position          int64
	// capture is the next whose header has to be passed.
	capture int
	// digest is the SHA-512 that the data should have, if any.
	digest string
	hash   hash.Hash
	buffer []byte
	// end is what Read returns once there are no more samples.
	end error
}

// Open opens a recording. Waits on a pipe end with ctx.
func Open(ctx context.Context, path string, options ReadOptions) (*Reader, error) {
	format, err := FormatOf(path, options.Format)
	if err != nil {
		return nil, err
	}
	r := &Reader{Info: Info{Format: format, Channels: max(1, options.Channels)}, path: path, size: toTheEnd}
	switch {
	case format == SigMF && isArchive(path):
		err = r.openArchive(ctx, options.Recording)
	case format == SigMF:
		err = r.openPair(ctx)
	default:
		err = r.openWAVOrRaw(ctx)
	}
	if err == nil && r.file.regular {
		err = r.Rewind()
	}
	if err != nil {
		r.Close()
		return nil, r.named(err)
	}
	return r, nil
}

func (r *Reader) openWAVOrRaw(ctx context.Context) (err error) {
	if r.file, err = openFile(ctx, r.path, os.O_RDONLY); err != nil {
		return err
	}
	if r.Format == WAV {
		return r.readWAVHeader(r.file)
	}
	r.describeByName(r.path)
	r.Datatype, err = ParseDatatype(rawDatatypes[r.Format])
	return err
}

// named puts the recording's path before an error that has no path of its own.
func (r *Reader) named(err error) error {
	if errors.As(err, new(*os.PathError)) {
		return err
	}
	return fmt.Errorf("%s: %w", r.path, err)
}

// Position returns the index of the next sample.
func (r *Reader) Position() int64 { return r.position }

// Read fills dst with whole instants of all channels, and returns their number. It stops short where a
// capture begins. After the last, it returns [io.EOF] or [ErrDamaged], always with no samples.
func (r *Reader) Read(dst []complex64) (int, error) {
	count := int64(len(dst) / r.Channels)
	for ; r.end == nil && r.capture < len(r.Captures); r.capture++ {
		next := &r.Captures[r.capture]
		if next.Start > r.position {
			count = min(count, next.Start-r.position)
			break
		}
		r.skip(next.headerBytes)
	}
	instantBytes := int64(r.Datatype.size() * r.Channels)
	data := r.take(count*instantBytes, instantBytes)
	if len(data) == 0 {
		return 0, r.end
	}
	r.Datatype.decode(dst[:len(data)/r.Datatype.size()], data)
	r.position += int64(len(data)) / instantBytes
	return len(data) / int(instantBytes), nil
}

// skip passes over bytes, a piece at a time so that it takes little memory.
func (r *Reader) skip(bytes int64) {
	const piece = 1 << 16
	for left := bytes; left > 0 && r.end == nil; left -= piece {
		r.take(min(left, piece), 1)
	}
}

// take reads up to so many bytes, in whole units, and notes the end of the data.
func (r *Reader) take(bytes, unit int64) []byte {
	if r.end != nil {
		return nil
	}
	data := rows.Resize(&r.buffer, int(min(bytes, r.size-r.used)))
	n, err := io.ReadFull(r.file, data)
	r.used += int64(n)
	if r.hash != nil {
		r.hash.Write(data[:n])
	}
	spare := n % int(unit)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		r.end = r.named(err)
	case int64(n) == bytes:
	case spare > 0:
		r.end = r.damaged("it ends in part of a sample, %d of %d bytes; it was cut short, or is not %v with %d channels", spare, unit, r.Datatype, r.Channels)
	case r.size != toTheEnd && r.used < r.size:
		r.end = r.damaged("it ends after %d of its %d bytes of samples", r.used, r.size)
	case r.hash != nil && !strings.EqualFold(hex.EncodeToString(r.hash.Sum(nil)), r.digest):
		r.end = r.damaged("its samples do not have the SHA-512 that its metadata gives")
	default:
		r.end = io.EOF
	}
	return data[:n-spare]
}

func (r *Reader) damaged(format string, args ...any) error {
	return fmt.Errorf("%s: %w: %s", r.path, ErrDamaged, fmt.Sprintf(format, args...))
}

// Rewind goes back to the first sample.
func (r *Reader) Rewind() error {
	if !r.file.regular {
		return fmt.Errorf("%s is a pipe or device, and cannot be read twice", r.path)
	}
	// One check of the digest is enough.
	r.hash = nil
	if r.digest != "" && r.used == 0 {
		r.hash = sha512.New()
	}
	r.used, r.position, r.capture = 0, 0, 0
	r.end = nil
	_, err := r.file.Seek(r.start, io.SeekStart)
	return err
}

// Close closes the file.
func (r *Reader) Close() {
	if r.file != nil && r.file.File != nil {
		r.file.Close()
	}
}
