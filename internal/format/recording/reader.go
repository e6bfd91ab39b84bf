package recording

import (
	"bufio"
	"context"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/dsp/rows"
)

// ReadOptions tells what a file does not say of itself. The zero value goes by the file's name.
type ReadOptions struct {
	Format string
	// Channels is for raw files; 0 means 1.
	Channels int
	// Recording names one of several in an archive or a collection.
	Recording string
}

// ErrDamaged marks an error that comes after all the samples that could be read.
var ErrDamaged = errors.New("the recording is damaged")

// toTheEnd is the size of data that lasts as long as the file.
const toTheEnd = math.MaxInt64

// Reader reads one recording.
type Reader struct {
	Info
	// Warnings say what was guessed or ignored so far. They also go to the log.
	Warnings []string

	path string
	file *file
	// headerFile is set if headers have a file of their own.
	headerFile *os.File
	// restart puts data back at the first sample.
	restart func() error
	// data has size bytes of samples, of which used are read.
	data       io.Reader
	size, used int64
	// nextSegment is set if more samples may follow a further header. It reads that and adds to size, or returns io.EOF.
	nextSegment func() error
	// arrived is what such headers say of the next sample. A [Player] takes it.
	arrived Info

	position int64
	// capture is the next whose header has to be passed.
	capture int
	// digest is the SHA-512 that the data should have, if any.
	digest string
	hash   hash.Hash
	// hasTrailer says that data goes on after the samples, and must be read to its end for a check.
	hasTrailer bool
	buffer     []byte
	doubts     plausibility
	// end is what Read returns once there are no more samples.
	end error
}

// Open opens a recording. Waits on a pipe end with ctx.
func Open(ctx context.Context, path string, options ReadOptions) (*Reader, error) {
	format, err := InputFormatOf(path, options.Format)
	if err != nil {
		return nil, err
	}
	r := &Reader{Info: Info{Format: format, Channels: max(1, options.Channels)}, path: path, size: toTheEnd}
	switch {
	case format == NPZ:
		err = errors.New("it holds frames, and not one run of samples")
	case format != SigMF:
		err = r.openSingleFile(ctx, options.Format)
	case isCollection(path):
		err = r.openCollection(ctx, options.Recording)
	case readsAsArchive(path):
		err = r.openArchive(ctx, options.Recording)
	default:
		err = r.openPair(ctx, path)
	}
	if err != nil {
		r.Close()
		return nil, r.named(err)
	}
	if r.digest != "" {
		r.hash = sha512.New()
	}
	return r, nil
}

// openSingleFile opens any format but SigMF. A header counts for more than the file's name.
func (r *Reader) openSingleFile(ctx context.Context, givenFormat string) (err error) {
	if r.file, err = openFile(ctx, r.path, os.O_RDONLY); err != nil {
		return err
	}
	in := bufio.NewReader(r.file)
	if err := r.recognize(in, givenFormat); err != nil {
		return err
	}
	switch r.Format {
	case WAV:
		err = r.beginWAV(in)
	case NumPy:
		err = r.beginNumPy(in)
	case GNURadioMeta:
		return r.beginGNURadioMeta(in)
	default:
		r.data = in
		r.restart = func() error { return r.file.seekBuffered(in, 0) }
		r.Datatype, err = ParseDatatype(rawDatatypes[r.Format])
	}
	r.describeByName()
	return err
}

// maxWarnings keeps a file with a fault in every entry from flooding the log.
const maxWarnings = 20

// warn says a thing once.
func (r *Reader) warn(format string, args ...any) {
	warning := fmt.Sprintf(format, args...)
	if len(r.Warnings) < maxWarnings && !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
		slog.Warn(r.path + ": " + warning)
	}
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
	if r.nextSegment != nil {
		count = min(count, r.segmentLeft(instantBytes))
	}
	data := r.take(count*instantBytes, instantBytes)
	if len(data) == 0 {
		return 0, r.end
	}
	samples := dst[:len(data)/r.Datatype.size()]
	r.Datatype.decode(samples, data)
	if doubt := r.doubts.check(&r.Info, samples); doubt != "" {
		r.warn("%s", doubt)
	}
	r.position += int64(len(data)) / instantBytes
	return len(data) / int(instantBytes), nil
}

// segmentLeft returns the instants before the next header, after passing any header that is due.
func (r *Reader) segmentLeft(instantBytes int64) int64 {
	for r.end == nil && r.used == r.size {
		switch err := r.nextSegment(); {
		case errors.Is(err, io.EOF):
			r.end = io.EOF
		case err != nil:
			r.end = r.damaged("after sample %d, %v", r.position, err)
		}
	}
	return max(1, (r.size-r.used)/instantBytes)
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
	n, err := io.ReadFull(r.data, data)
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
	default:
		r.end = r.verify()
	}
	return data[:n-spare]
}

// verify checks what can be checked only after the last sample. It returns io.EOF if all is well.
func (r *Reader) verify() error {
	if r.hasTrailer {
		rest := io.Discard
		if r.hash != nil {
			rest = r.hash
		}
		if _, err := io.Copy(rest, r.data); err != nil {
			return r.damaged("%v", err)
		}
	}
	if r.hash != nil && !strings.EqualFold(hex.EncodeToString(r.hash.Sum(nil)), r.digest) {
		return r.damaged("its samples do not have the SHA-512 that its metadata gives")
	}
	return io.EOF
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
	r.used, r.position, r.capture = 0, 0, 0
	r.end = nil
	return r.restart()
}

// Close closes the file.
func (r *Reader) Close() {
	r.closeHeaders()
	if r.file != nil && r.file.File != nil {
		r.file.Close()
	}
}
