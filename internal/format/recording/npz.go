package recording

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/coopwave/coopwave/internal/format/arrays"
)

// An .npz recording is a zip archive with an .npy file for each array that a frame has; see package arrays. Each gets an
// axis of frames in front, then one of senders and one of parts if it belongs to those.
//
// Where the pieces differ in shape, they are padded to the largest. The array NAME_shape then has the true shape of each,
// or -1s for one that is missing. python/coopwave/_recording.py reads this too.
const (
	npzVersion     = 1
	npzVersionName = "version"
	npySuffix      = ".npy"
	shapeSuffix    = "_shape"
	missingLength  = -1
	// noTime is the time_ns of a frame without one. As a timedelta64 it is NaT.
	noTime = math.MinInt64
)

// writeNumPyHeader writes that of version 1.0, padded to 64 bytes as NumPy does.
func writeNumPyHeader(out io.Writer, numpyType string, shape []int) error {
	if numpyType == arrays.Text {
		last := len(shape) - 1
		numpyType, shape = fmt.Sprint(arrays.Text, shape[last]), shape[:last]
	}
	const fixedBytes, alignment = len(numPyMagic) + 4, 64
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", numpyType, arrays.SpellShape(shape))
	text += strings.Repeat(" ", -(fixedBytes+len(text)+1)&(alignment-1)) + "\n"
	header := little.AppendUint16([]byte(numPyMagic+"\x01\x00"), uint16(len(text)))
	_, err := out.Write(append(header, text...))
	return err
}

// eachRun calls do with the offsets, in items, of every run along the last axis of a piece: in the piece itself, and in
// a padded array whose corner it fills.
func eachRun(piece, padded []int, do func(inPiece, inPadded, length int)) {
	if len(piece) == 0 {
		do(0, 0, 1)
		return
	}
	last := len(piece) - 1
	for run := range arrays.Size(piece[:last]) {
		at, stride, rest := 0, padded[last], run
		for axis := last - 1; axis >= 0; axis-- {
			at += rest % piece[axis] * stride
			rest /= piece[axis]
			stride *= padded[axis]
		}
		do(run*piece[last], at, piece[last])
	}
}
