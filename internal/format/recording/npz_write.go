package recording

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/arrays"
	"github.com/coopwave/coopwave/internal/format/safefile"
)

// FrameWriter records whole frames as an .npz file, in constant memory. The shapes of its arrays are known only at the
// end, so until Close they lie in files without a name.
type FrameWriter struct {
	path     string
	splitter arrays.Splitter
	columns  []*column
	// frames counts those written. senders and parts are the most that any had.
	frames, senders, parts int
	ofObservations         bool
}

// column collects the pieces of one array. Each is spooled as its [position], its shape and its data.
type column struct {
	name, numpyType string
	largest         []int
	pieces          int
	ragged          bool

	file   *os.File
	spool  *bufio.Writer
	record []byte
}

// position is the frame, the sender and the part of a piece.
type position [3]int

// NewFrameWriter touches no file that is there before Close.
func NewFrameWriter(path string) *FrameWriter {
	return &FrameWriter{path: path, splitter: arrays.Splitter{Tags: true}}
}

// Write adds a frame, which may be silent.
func (w *FrameWriter) Write(frame graph.Frame) error {
	pieces, err := w.splitter.Split(frame)
	if err != nil {
		return err
	}
	_, w.ofObservations = frame.(*stream.Observation)
	for i := range pieces {
		piece := &pieces[i]
		c, err := w.columnOf(piece)
		if err == nil {
			err = c.add(position{w.frames, max(0, piece.Sender), max(0, piece.Part)}, piece)
		}
		if err != nil {
			return fmt.Errorf("cannot record to %s: %w", w.path, err)
		}
		w.senders, w.parts = max(w.senders, piece.Sender+1), max(w.parts, piece.Part+1)
	}
	w.frames++
	return nil
}

func (w *FrameWriter) columnOf(piece *arrays.Array) (*column, error) {
	for _, c := range w.columns {
		if c.name == piece.Name {
			return c, nil
		}
	}
	// The folder of the recording has room for it, where that of temporary files may not.
	file, err := os.CreateTemp(filepath.Dir(w.path), ".coopwave-")
	if err != nil {
		return nil, err
	}
	c := &column{name: piece.Name, numpyType: piece.Type, largest: slices.Clone(piece.Shape), file: file, spool: bufio.NewWriter(file)}
	w.columns = append(w.columns, c)
	return c, os.Remove(file.Name())
}

func (c *column) add(at position, piece *arrays.Array) error {
	c.pieces++
	c.ragged = c.ragged || !slices.Equal(c.largest, piece.Shape)
	c.record = c.record[:0]
	for _, index := range at {
		c.record = little.AppendUint64(c.record, uint64(index))
	}
	for axis, length := range piece.Shape {
		c.largest[axis] = max(c.largest[axis], length)
		c.record = little.AppendUint64(c.record, uint64(length))
	}
	_, _ = c.spool.Write(c.record) // The next write repeats its error.
	_, err := c.spool.Write(piece.Data)
	return err
}

// Close writes the file, in the place of any that is there.
func (w *FrameWriter) Close() error {
	defer func() {
		for _, c := range w.columns {
			c.file.Close()
		}
	}()
	draft, err := safefile.Create(w.path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(draft, 1<<16)
	if err := errors.Join(w.pack(zip.NewWriter(buffered)), buffered.Flush()); err != nil {
		draft.Discard()
		return fmt.Errorf("cannot write %s: %w", w.path, err)
	}
	return draft.Commit()
}

func beginArray(archive *zip.Writer, name, numpyType string, shape []int) (io.Writer, error) {
	// Noise does not compress.
	out, err := archive.CreateHeader(&zip.FileHeader{Name: name + npySuffix, Method: zip.Store})
	if err != nil {
		return nil, err
	}
	return out, writeNumPyHeader(out, numpyType, shape)
}

func (w *FrameWriter) pack(archive *zip.Writer) error {
	out, err := beginArray(archive, npzVersionName, arrays.Integer, nil)
	if err == nil {
		_, err = out.Write(little.AppendUint64(nil, npzVersion))
	}
	if err == nil && w.frames == 0 {
		_, err = beginArray(archive, "items", arrays.Complex, make([]int, 4))
	}
	for i := 0; err == nil && w.frames > 0 && i < len(w.columns); i++ {
		err = w.packColumn(archive, w.columns[i])
	}
	if err != nil {
		return err
	}
	return archive.Close()
}

func (w *FrameWriter) packColumn(archive *zip.Writer, c *column) error {
	outer, counts := []int{w.frames}, position{w.frames, 1, 1}
	ofSender, ofPart := arrays.Owners(c.name, w.ofObservations)
	if ofSender {
		outer, counts[1] = append(outer, w.senders), w.senders
	}
	if ofPart {
		outer, counts[2] = append(outer, w.parts), w.parts
	}
	out, err := beginArray(archive, c.name, c.numpyType, slices.Concat(outer, c.largest))
	if err != nil {
		return err
	}
	padded := make([]byte, arrays.Size(c.largest)*arrays.ItemBytes(c.numpyType))
	err = c.replay(counts, func(piece *arrays.Array) error {
		c.pad(padded, piece)
		_, err := out.Write(padded)
		return err
	})
	// A single value or a text that is missing is 0 or empty, which says the same.
	isPlain := len(c.largest) == 0 || c.numpyType == arrays.Text
	if err != nil || isPlain || !c.ragged && c.pieces == arrays.Size(outer) {
		return err
	}
	if out, err = beginArray(archive, c.name+shapeSuffix, arrays.Integer, append(outer, len(c.largest))); err != nil {
		return err
	}
	return c.replay(counts, func(piece *arrays.Array) error {
		c.record = c.record[:0]
		for axis := range c.largest {
			length := missingLength
			if piece != nil {
				length = piece.Shape[axis]
			}
			c.record = little.AppendUint64(c.record, uint64(length))
		}
		_, err := out.Write(c.record)
		return err
	})
}

// replay calls do for every position in order, with nil where there is no piece.
func (c *column) replay(counts position, do func(*arrays.Array) error) error {
	if err := c.spool.Flush(); err != nil {
		return err
	}
	in := bufio.NewReader(io.NewSectionReader(c.file, 0, toTheEnd))
	piece := &arrays.Array{Name: c.name, Type: c.numpyType, Shape: make([]int, len(c.largest))}
	next, err := c.read(in, piece)
	for i := 0; err == nil && i < arrays.Size(counts[:]); i++ {
		if next != (position{i / (counts[1] * counts[2]), i / counts[2] % counts[1], i % counts[2]}) {
			err = do(nil)
		} else if err = do(piece); err == nil {
			next, err = c.read(in, piece)
		}
	}
	return err
}

// read returns a position of -1 after the last piece.
func (c *column) read(in io.Reader, piece *arrays.Array) (at position, err error) {
	record := rows.Resize(&c.record, 8*(len(at)+len(piece.Shape)))
	if _, err := io.ReadFull(in, record); errors.Is(err, io.EOF) {
		return position{-1}, nil
	} else if err != nil {
		return at, err
	}
	for _, numbers := range [][]int{at[:], piece.Shape} {
		for i := range numbers {
			numbers[i], record = int(little.Uint64(record)), record[8:]
		}
	}
	_, err = io.ReadFull(in, rows.Resize(&piece.Data, arrays.Size(piece.Shape)*arrays.ItemBytes(piece.Type)))
	return at, err
}

// pad puts a piece into the corner of the largest shape. A track's only row is repeated, since it holds for all.
func (c *column) pad(padded []byte, piece *arrays.Array) {
	clear(padded)
	if piece == nil {
		if c.name == "time_ns" {
			missing := int64(noTime)
			little.PutUint64(padded, uint64(missing))
		}
		return
	}
	size, axes := arrays.ItemBytes(c.numpyType), len(c.largest)
	repeats, rowItems := 1, 0
	if arrays.IsTrack(piece) && piece.Shape[axes-2] == 1 {
		repeats, rowItems = c.largest[axes-2], c.largest[axes-1]
	}
	eachRun(piece.Shape, c.largest, func(inPiece, inPadded, length int) {
		for row := range repeats {
			copy(padded[(inPadded+row*rowItems)*size:], piece.Data[inPiece*size:][:length*size])
		}
	})
}
