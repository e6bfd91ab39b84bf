package recording

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/dsp/rows"
)

// An .npy file has a Python dictionary as its header, and then the bytes of one array.

const (
	longestNumPyHeader = 1 << 16
	// mostNumPyItems keeps the size in bytes within an int64.
	mostNumPyItems = 1 << 56

	numPyType  lazyPattern = `['"]descr['"]\s*:\s*['"](?P<order>[<>|=]?)(?P<kind>[cfiu])(?P<bytes>\d{1,2})['"]`
	numPyShape lazyPattern = `['"]shape['"]\s*:\s*\((?P<sizes>[\d\sL,]*)\)`
	numPyOrder lazyPattern = `['"]fortran_order['"]\s*:\s*True`
)

func (r *Reader) beginNumPy(in *bufio.Reader) error {
	header, dataAt, err := readNumPyHeader(in)
	if err != nil {
		return err
	}
	if r.Datatype, err = numPyDatatype(header); err != nil {
		return err
	}
	axes, err := numPyAxes(header)
	if err != nil {
		return err
	}
	// Time is the longer axis. The other has the channels, or I and Q.
	slow, fast := axes[0], axes[1]
	instants, planes := max(slow, fast), min(slow, fast)
	if planes == 0 {
		instants, planes = 0, 1
	}
	if planes > maxChannels {
		return fmt.Errorf("its array has %d by %d items; one axis must be time, and the other at most %d channels", slow, fast, maxChannels)
	}
	itemBytes := int64(r.Datatype.size())
	r.data, r.size, r.Channels = in, instants*planes*itemBytes, int(planes)
	if planes == 2 && r.Datatype.IsReal() {
		r.warn("its array has two real signals, which are read as I and Q")
		r.Datatype.complex, r.Channels = true, 1
	} else if planes > 1 {
		r.warn("the shorter axis of its array is read as %d channels", planes)
	}
	if extra := r.file.length() - dataAt - r.size; r.file.regular && extra > 0 {
		return fmt.Errorf("%d bytes follow its array; if it holds several arrays, save each to a file of its own", extra)
	}
	r.restart = func() error { return r.file.seekBuffered(in, dataAt) }
	if planes > 1 && slow < fast {
		if !r.file.regular {
			return errors.New("its array has one channel after another, so it cannot be read from a pipe; save it first")
		}
		woven := &interleaver{file: r.file, start: dataAt, planes: planes, instants: instants, itemBytes: itemBytes}
		r.data = woven
		r.restart = func() error {
			woven.next, woven.unread = 0, nil
			return nil
		}
	}
	return nil
}

func readNumPyHeader(in io.Reader) (header string, dataAt int64, err error) {
	// After the magic number come the version in two bytes, and the header's length in two or, from version 2, four.
	const versionAt, lengthAt = len(numPyMagic), len(numPyMagic) + 2
	var start [lengthAt + 4]byte
	fixed := lengthAt + 2
	if _, err := io.ReadFull(in, start[:fixed]); err != nil || !hasAt(0, numPyMagic)(start[:]) {
		return "", 0, errors.Join(errors.New("it is not an .npy file; for raw samples, set format"), unlessEOF(err))
	}
	if start[versionAt] > 1 {
		_, err = io.ReadFull(in, start[fixed:])
		fixed = len(start)
	}
	length := little.Uint32(start[lengthAt:])
	if length > longestNumPyHeader {
		return "", 0, fmt.Errorf("its header has %d bytes, and the limit is %d", length, longestNumPyHeader)
	}
	text := make([]byte, length)
	if err == nil {
		_, err = io.ReadFull(in, text)
	}
	if err != nil {
		return "", 0, errors.Join(errors.New("the .npy file ends before its samples"), unlessEOF(err))
	}
	return string(text), int64(fixed + len(text)), nil
}

func numPyDatatype(header string) (Datatype, error) {
	parts := numPyType.groups(header)
	bytes, _ := strconv.Atoi(parts["bytes"])
	name := fmt.Sprintf("r%s%d", parts["kind"], 8*bytes)
	if parts["kind"] == "c" {
		name = fmt.Sprintf("cf%d", 8*bytes/2)
	}
	order := "_le"
	if parts["order"] == ">" {
		order = "_be"
	}
	datatype, err := ParseDatatype(name + order)
	if err != nil {
		return datatype, fmt.Errorf("its array has no type of samples, in %.80q; save it after astype(numpy.complex64)", strings.TrimSpace(header))
	}
	return datatype, nil
}

// numPyLengths returns the shape in a header. A number that is too large comes out as the largest.
func numPyLengths(header string) (lengths []int) {
	for _, text := range strings.FieldsFunc(numPyShape.groups(header)["sizes"], func(r rune) bool { return r < '0' || r > '9' }) {
		length, _ := strconv.Atoi(text)
		lengths = append(lengths, length)
	}
	return lengths
}

// numPyAxes returns the lengths of the array's two axes, with the one that varies more slowly in the file first.
func numPyAxes(header string) (axes [2]int64, err error) {
	shape := numPyShape.groups(header)
	if shape == nil {
		return axes, errors.New("its header gives no shape")
	}
	var lengths []int64
	for _, length := range numPyLengths(header) {
		if length != 1 {
			lengths = append(lengths, int64(length))
		}
	}
	if numPyOrder.MatchString(header) {
		slices.Reverse(lengths)
	}
	axes = [2]int64{1, 1}
	copy(axes[:], lengths)
	if len(lengths) > len(axes) || float64(axes[0])*float64(axes[1]) > mostNumPyItems {
		return axes, fmt.Errorf("its array has the shape (%.60s); save one with an axis of time, and at most one of channels", shape["sizes"])
	}
	return axes, nil
}

// interleaver reads planes that lie one after another in a file, an item of each in turn.
type interleaver struct {
	file                               io.ReaderAt
	start, planes, instants, itemBytes int64

	next         int64
	plane, woven []byte
	unread       []byte
}

// Read implements [io.Reader].
func (l *interleaver) Read(p []byte) (int, error) {
	if len(l.unread) == 0 {
		if err := l.fill(); err != nil {
			return 0, err
		}
	}
	n := copy(p, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}

func (l *interleaver) fill() error {
	const pieceBytes = 1 << 18
	count := min(l.instants-l.next, pieceBytes/(l.planes*l.itemBytes))
	if count == 0 {
		return io.EOF
	}
	items := rows.Resize(&l.plane, int(count*l.itemBytes))
	rows.Resize(&l.woven, len(items)*int(l.planes))
	for plane := range l.planes {
		if _, err := l.file.ReadAt(items, l.start+(plane*l.instants+l.next)*l.itemBytes); err != nil {
			return err
		}
		for i := range count {
			copy(l.woven[(i*l.planes+plane)*l.itemBytes:], items[i*l.itemBytes:][:l.itemBytes])
		}
	}
	l.next += count
	l.unread = l.woven
	return nil
}
