package recording

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/arrays"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// The most that one frame of one array may have.
const (
	mostFrameBytes  = 1 << 29
	mostFramePieces = 1 << 16
)

// FrameReader plays an .npz recording frame by frame, in constant memory.
type FrameReader struct {
	// Stream is the name of the stream type, and Frames their number.
	Stream string
	Frames int

	path    string
	archive *zip.ReadCloser
	entries []*entry
	next    int
	pieces  []arrays.Array
	frame   graph.Frame
}

// entry is one array of the archive. Its Shape and Data are those of one frame.
type entry struct {
	arrays.Array
	// frames is -1 for a single value, which holds for every frame.
	frames int
	// owners has the lengths of its axes of senders and parts, as far as it has those.
	owners           []int
	ofSender, ofPart bool
	shapes           *entry

	in      *bufio.Reader
	cropped []byte
}

// OpenFrames opens an .npz recording.
func OpenFrames(path string) (*FrameReader, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: an .npz file cannot be read from a pipe; save it first", path)
	}
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		err = errors.New("it is no .npz file, or is cut short")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r := &FrameReader{path: path, archive: archive}
	if err := r.Rewind(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Close closes the file.
func (r *FrameReader) Close() { r.archive.Close() }

// Rewind goes back to the first frame.
func (r *FrameReader) Rewind() error {
	if err := r.openEntries(); err != nil {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	r.next, r.frame = 0, envelope.NewFrame(r.Stream)
	return nil
}

func (r *FrameReader) openEntries() error {
	files := map[string]*zip.File{}
	for _, file := range r.archive.File {
		files[strings.TrimSuffix(file.Name, npySuffix)] = file
	}
	if err := checkVersion(files[npzVersionName]); err != nil {
		return err
	}
	if files["items"] == nil {
		return errors.New("it has no array called items, so it is no recording of frames; save plain samples with numpy.save, as an .npy file")
	}
	for _, file := range r.archive.File {
		name := strings.TrimSuffix(strings.TrimSuffix(file.Name, npySuffix), shapeSuffix)
		if name != npzVersionName && !slices.Contains(arrays.Names(), name) {
			return fmt.Errorf("no frame has an array called %.40q; %s", name, suggest.Hint(name, arrays.Names()))
		}
	}
	ofObservations := files["gains"] != nil || files["noise"] != nil
	r.entries = nil
	for _, name := range arrays.Names() {
		if files[name] == nil {
			continue
		}
		e, err := openEntry(files[name])
		if err == nil && name == "items" {
			err = r.describe(e, ofObservations)
		}
		if err == nil {
			err = e.divide(r.Frames, ofObservations, files[name+shapeSuffix])
		}
		if err != nil {
			return err
		}
		r.entries = append(r.entries, e)
	}
	return checkSenders(r.entries)
}

// checkSenders refuses an array that lacks the axis of senders, since its lanes or antennas would be taken for those.
func checkSenders(entries []*entry) error {
	const gainAxes = 6
	senders := 1
	for _, e := range entries {
		if !e.ofSender || e.frames < 0 {
			continue
		}
		shape := append([]int{e.frames}, e.Shape...)
		if e.Name == "gains" {
			if len(shape) != gainAxes {
				return fmt.Errorf("gains has the shape %s; want the axes (frames, senders, receive antennas, transmit antennas, rows, lanes)", arrays.SpellShape(shape))
			}
			senders = e.owners[0]
		}
		if e.owners[0] > senders {
			return fmt.Errorf("%s has the shape %s; its second axis must be the senders, of which gains has %d", e.Name, arrays.SpellShape(shape), senders)
		}
	}
	return nil
}

func checkVersion(file *zip.File) error {
	// A file that a user has made with numpy.savez need not have one.
	if file == nil {
		return nil
	}
	e, err := openEntry(file)
	if err != nil {
		return err
	}
	if e.frames >= 0 {
		return errors.New("its version is not one number")
	}
	versions, err := e.Integers()
	if err != nil {
		return err
	}
	if versions[0] != npzVersion {
		return fmt.Errorf("it is of version %d, and this program reads version %d", versions[0], npzVersion)
	}
	return nil
}

func (r *FrameReader) describe(items *entry, ofObservations bool) error {
	if len(items.Shape) != 3 || items.Type == arrays.Text {
		return errors.New("items must be numbers with the four axes (frames, antennas, length, lanes)")
	}
	r.Frames = items.frames
	switch kind := items.Type[1]; {
	case ofObservations:
		r.Stream = "observations"
	case kind == 'c':
		r.Stream = "samples"
	case kind == 'f':
		r.Stream = "soft"
	default:
		r.Stream = "bits"
	}
	return nil
}

const numPyAnyType lazyPattern = `['"]descr['"]\s*:\s*['"](?P<type>[^'"]*)['"]`

func openEntry(file *zip.File) (*entry, error) {
	e := &entry{Array: arrays.Array{Name: strings.TrimSuffix(file.Name, npySuffix)}, frames: -1}
	// Its reader holds nothing that needs closing.
	in, err := file.Open()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", e.Name, err)
	}
	e.in = bufio.NewReader(in)
	header, _, err := readNumPyHeader(e.in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", e.Name, err)
	}
	if numPyOrder.MatchString(header) {
		return nil, fmt.Errorf("%s is in Fortran order; save it after numpy.ascontiguousarray", e.Name)
	}
	e.Shape = numPyLengths(header)
	if len(e.Shape) > 0 {
		e.frames, e.Shape = e.Shape[0], e.Shape[1:]
	}
	e.Type = numPyAnyType.groups(header)["type"]
	if characters, isText := strings.CutPrefix(e.Type, arrays.Text); isText {
		length, _ := strconv.Atoi(characters)
		e.Type, e.Shape = arrays.Text, append(e.Shape, length)
	}
	size, err := e.Bytes()
	if err != nil {
		return nil, err
	}
	if size > mostFrameBytes || float64(size)*float64(e.frames) > float64(file.UncompressedSize64) {
		return nil, fmt.Errorf("%s has frames of the shape %s, which are too large for a frame or for its data", e.Name, arrays.SpellShape(e.Shape))
	}
	if e.frames < 0 {
		_, err = io.ReadFull(e.in, rows.Resize(&e.Data, size))
	}
	return e, err
}

// divide finds the axes of senders and parts, and opens the true shapes of the pieces if there are any.
func (e *entry) divide(frames int, ofObservations bool, shapes *zip.File) (err error) {
	e.ofSender, e.ofPart = arrays.Owners(e.Name, ofObservations)
	if e.frames < 0 {
		return nil
	}
	axes := 0
	for _, has := range []bool{e.ofSender, e.ofPart} {
		if has {
			axes++
		}
	}
	textAxes := 0
	if e.Type == arrays.Text {
		textAxes = 1
	}
	if e.frames != frames || len(e.Shape) < axes+textAxes || slices.ContainsFunc(e.Shape[:axes], func(n int) bool { return n > mostFramePieces }) ||
		arrays.Size(e.Shape[:axes]) > mostFramePieces {
		return fmt.Errorf("%s has the shape %s; its first axis must be the %d frames of items, and the next those of any senders and parts",
			e.Name, arrays.SpellShape(append([]int{e.frames}, e.Shape...)), frames)
	}
	e.owners = e.Shape[:axes]
	if shapes == nil {
		return nil
	}
	if e.shapes, err = openEntry(shapes); err != nil {
		return err
	}
	if e.shapes.frames != frames || !slices.Equal(e.shapes.Shape, append(slices.Clone(e.owners), len(e.Shape)-axes)) {
		return fmt.Errorf("%s does not fit %s; if you have changed one, change or drop the other", e.shapes.Name, e.Name)
	}
	return nil
}

// Next returns a frame that is valid until the next call. After the last it returns [io.EOF], or else [ErrDamaged].
func (r *FrameReader) Next() (graph.Frame, error) {
	if r.next == r.Frames {
		return nil, r.verify()
	}
	if err := r.readFrame(); err != nil {
		return nil, fmt.Errorf("%s: %w: in frame %d, %w", r.path, ErrDamaged, r.next, err)
	}
	r.next++
	return r.frame, nil
}

func (r *FrameReader) readFrame() (err error) {
	r.pieces = r.pieces[:0]
	for _, e := range r.entries {
		if r.pieces, err = e.appendPieces(r.pieces); err != nil {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
	}
	shape, err := arrays.ShapeOf(r.pieces)
	if err != nil {
		return err
	}
	r.frame.Resize(shape)
	head := r.frame.Head()
	head.Stamp = graph.Stamp{Slot: int64(r.next), Tags: head.Tags[:0]}
	if err := arrays.Join(r.frame, r.pieces); err != nil {
		return err
	}
	if head.TimeNs == noTime {
		head.TimeNs, head.HasTime = 0, false
	}
	return nil
}

// verify reads to the end of each array, where its checksum is compared.
func (r *FrameReader) verify() error {
	for _, e := range r.entries {
		for ; e != nil; e = e.shapes {
			if _, err := e.in.ReadByte(); !errors.Is(err, io.EOF) {
				return fmt.Errorf("%s: %w: %s has a wrong checksum or length", r.path, ErrDamaged, e.Name)
			}
		}
	}
	return io.EOF
}

func (e *entry) read() error {
	if e.frames < 0 {
		return nil
	}
	_, err := io.ReadFull(e.in, rows.Resize(&e.Data, arrays.Size(e.Shape)*arrays.ItemBytes(e.Type)))
	return err
}

// appendPieces reads the next frame's, and takes their padding off.
func (e *entry) appendPieces(pieces []arrays.Array) ([]arrays.Array, error) {
	if err := e.read(); err != nil {
		return nil, err
	}
	var shapes []int
	if e.shapes != nil {
		err := e.shapes.read()
		if err == nil {
			shapes, err = e.shapes.Integers()
		}
		if err != nil {
			return nil, err
		}
	}
	padded, count := e.Shape[len(e.owners):], arrays.Size(e.owners)
	rows.Resize(&e.cropped, len(e.Data))
	for i := range count {
		piece := arrays.Array{Name: e.Name, Type: e.Type, Shape: padded, Data: rows.Plane(e.Data, i, len(e.Data)/count)}
		piece.Sender, piece.Part = e.ownerOf(i)
		if shapes != nil {
			piece.Shape = rows.Plane(shapes, i, len(padded))
		}
		// A sender or a part that a frame lacks has zeros for its single values.
		isPadding := len(e.owners) > 0 && (len(padded) == 0 || e.Type == arrays.Text) && !slices.ContainsFunc(piece.Data, func(b byte) bool { return b != 0 })
		if isPadding || slices.Contains(piece.Shape, missingLength) {
			continue
		}
		if err := crop(&piece, padded, rows.Plane(e.cropped, i, len(piece.Data))); err != nil {
			return nil, err
		}
		pieces = append(pieces, piece)
	}
	return pieces, nil
}

func (e *entry) ownerOf(i int) (sender, part int) {
	sender, part = arrays.None, arrays.None
	if e.ofPart {
		parts := arrays.Size(e.owners[max(0, len(e.owners)-1):])
		i, part = i/parts, i%parts
	}
	if e.ofSender {
		sender = i
	}
	return sender, part
}

// crop cuts a piece's data down to its shape, by way of room.
func crop(piece *arrays.Array, padded []int, room []byte) error {
	if slices.Equal(piece.Shape, padded) {
		return nil
	}
	for axis, length := range piece.Shape {
		if length < 0 || length > padded[axis] {
			return fmt.Errorf("the shape %s does not fit into %s", arrays.SpellShape(piece.Shape), arrays.SpellShape(padded))
		}
	}
	size := arrays.ItemBytes(piece.Type)
	if arrays.Size(piece.Shape) > 0 {
		eachRun(piece.Shape, padded, func(inPiece, inPadded, length int) {
			copy(room[inPiece*size:][:length*size], piece.Data[inPadded*size:])
		})
	}
	piece.Data = room[:arrays.Size(piece.Shape)*size]
	return nil
}
