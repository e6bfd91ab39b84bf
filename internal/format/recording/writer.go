package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/safefile"
)

// maxNotes bounds the captures and the annotations of a writer, and so its memory.
const maxNotes = 100_000

// Writer writes one recording, which can be read at every moment: also if the program is killed or the
// disk fills up.
type Writer struct {
	// Info may gain its rate at any time.
	Info
	// Position counts the instants written, and Clipped the values that were out of an integer's range.
	Position, Clipped int64
	// LostQ counts the samples whose Q was not zero, and found no room in a real datatype.
	LostQ int64

	// path names the file or, for SigMF, the pair that is written. Close packs that into archive.
	path, archive string
	file          *file
	headerBytes   int64
	buffer        []byte
}

// DatatypeFor returns how a format stores samples. Only SigMF and WAV leave a choice, for which Auto
// stands for 32-bit floats.
func DatatypeFor(format, name string, isReal bool) (Datatype, error) {
	if raw := rawDatatypes[format]; raw != "" {
		if name != Auto && name != raw {
			return Datatype{}, fmt.Errorf("a %s file holds %s; for %s, write SigMF", format, raw, name)
		}
		name = raw
	} else if name == Auto {
		name = "cf32_le"
		if isReal {
			name = "rf32_le"
		}
	}
	datatype, err := ParseDatatype(name)
	if err == nil && format == WAV && !datatype.fitsWAV() {
		err = fmt.Errorf("WAV cannot hold %s; choose cu8, ci16_le, ci32_le, cf32_le or cf64_le", name)
	}
	return datatype, err
}

// CheckPath reports now why [Create] would fail or, unless overwrite is set, destroy a recording; see
// [safefile.Check].
func CheckPath(path, format string, overwrite bool) error {
	for _, path := range OutputFiles(path, format) {
		info, err := os.Stat(path)
		if err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			// A pipe or a device holds nothing to destroy.
			continue
		}
		isEmpty := err == nil && info.Size() == 0
		if err := safefile.Check(path, overwrite || isEmpty); err != nil {
			return err
		}
	}
	return nil
}

// Create begins a recording, in the place of any that is there. Waits on a pipe end with ctx.
func Create(ctx context.Context, path string, info Info) (_ *Writer, err error) {
	if info.Channels < 1 || info.Channels > maxChannels {
		return nil, fmt.Errorf("%s: a recording has 1 to %d channels, not %d", path, maxChannels, info.Channels)
	}
	w := &Writer{Info: info, path: path}
	if info.Format == SigMF {
		if isArchive(path) {
			w.path, w.archive = path+unpackedSuffix, path
		}
		_, path = pairOf(w.path)
	}
	if info.Format == WAV && info.RateHz == 0 {
		return nil, fmt.Errorf("%s: WAV needs a sample rate, and the stream states none; set rate_hz, or write SigMF", path)
	}
	if w.file, err = openFile(ctx, path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC); err != nil {
		return nil, err
	}
	switch info.Format {
	case SigMF:
		err = w.writeMeta()
	case WAV:
		header := w.wavHeader(unknownSize)
		w.headerBytes = int64(len(header))
		_, err = w.file.Write(header)
	}
	if err != nil {
		w.file.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) dataBytes() int64 { return w.Position * int64(w.Datatype.size()*w.Channels) }

// Write appends whole instants of all channels. If it fails, the file ends with the last whole one.
func (w *Writer) Write(samples []complex64) error {
	data := rows.Resize(&w.buffer, len(samples)*w.Datatype.size())
	w.Clipped += w.Datatype.encode(data, samples)
	if w.Datatype.IsReal() {
		w.countLostQ(samples)
	}
	n, err := w.file.Write(data)
	w.Position += int64(n / (w.Datatype.size() * w.Channels))
	if err == nil {
		return nil
	}
	if w.file.regular {
		err = errors.Join(err, w.file.Truncate(w.headerBytes+w.dataBytes()))
	}
	return fmt.Errorf("%w; the recording ends after %d samples", err, w.Position)
}

func (w *Writer) countLostQ(samples []complex64) {
	before := w.LostQ
	for _, x := range samples {
		if imag(x) != 0 {
			w.LostQ++
		}
	}
	if before == 0 && w.LostQ > 0 {
		slog.Warn(fmt.Sprintf("%s: the datatype %v is real, so Q is left out; to keep it, choose one that begins with c", w.path, w.Datatype))
	}
}

// AddCapture begins a capture, in the place of one at the same sample. Like Annotate, it reports false if
// the format, or the limit of memory, leaves no room.
func (info *Info) AddCapture(c Capture) bool {
	fits := true
	if info.Format == WAV && c.HasFrequency && !fitsAuxi(c.FrequencyHz) {
		fits, c.HasFrequency = false, false
	}
	last := len(info.Captures) - 1
	if last >= 0 && info.Captures[last].Start == c.Start {
		info.Captures[last] = c
		return fits
	}
	// WAV has room for one capture, at its start.
	formatHasRoom := info.Format == SigMF || info.Format == WAV && c.Start <= 0
	if !formatHasRoom || len(info.Captures) == maxNotes {
		return false
	}
	info.Captures = append(info.Captures, c)
	return fits
}

// Annotate adds an annotation.
func (info *Info) Annotate(a Annotation) bool {
	if info.Format != SigMF || len(info.Annotations) == maxNotes {
		return false
	}
	info.Annotations = append(info.Annotations, a)
	return true
}

// Close completes the metadata and closes the file.
func (w *Writer) Close() (err error) {
	if w.Format == WAV && w.file.regular && w.dataBytes() < unknownSize-w.headerBytes {
		_, err = w.file.WriteAt(w.wavHeader(w.dataBytes()), 0)
	}
	err = cmp.Or(err, w.file.Close())
	if w.Format == SigMF {
		err = errors.Join(err, w.writeMeta())
		if 0 < w.RateHz && w.RateHz < lowestRateHz {
			slog.Warn(fmt.Sprintf("%s: SigMF allows no rate under 1 Hz, so other programs will find none; it is in %s", w.path, slowRateField))
		}
	}
	if err == nil && w.archive != "" {
		err = w.pack()
	}
	return err
}
