// Package recording reads and writes files of samples, in constant memory: SigMF, WAV, and raw I and Q.
// It also reads NumPy's arrays and GNU Radio's metadata files. Whole frames, with their gains and reports, go into .npz files.
//
// Samples pass as complex64 with the channels of one instant side by side. Integers are scaled so that
// 2^(bits-1) is 1, and unsigned ones have their zero there.
package recording

import "github.com/coopwave/coopwave/internal/format/tags"

// The formats besides the raw ones, and Auto, which goes by the file's name.
const (
	Auto  = "auto"
	SigMF = "sigmf"
	WAV   = "wav"
	NumPy = "npy"
	// NPZ holds whole frames; see [FrameWriter].
	NPZ = "npz"
	// GNURadioMeta is what GNU Radio's file_meta_sink writes.
	GNURadioMeta = "gnuradio_meta"
)

// Extensions lists the endings that tell a format, for messages.
const Extensions = ".sigmf-meta, .sigmf, .npz, .wav, .cf32, .cfile, .cs16, .cs8 or .cu8"

// Standard is the path that stands for standard input or output.
const Standard = "-"

const maxChannels = 1024

// Info describes a recording.
type Info struct {
	Format   string
	Datatype Datatype
	Channels int
	// RateHz is 0 if the recording does not say.
	RateHz float64
	// Captures and Annotations are in order of their first sample.
	Captures    []Capture
	Annotations []Annotation
	// Origin is the value of the tag [tags.Origin], or nil.
	Origin map[string]any
}

// Capture begins a stretch of samples that were taken without a break.
type Capture struct {
	Start        int64
	FrequencyHz  float64
	HasFrequency bool
	TimeNs       int64
	HasTime      bool

	// headerBytes precede its samples.
	headerBytes int64
}

// Annotation is a tag on one sample. One that Coopwave did not write has the key [AnnotationKey], and a map
// of its SigMF fields as its value.
type Annotation struct {
	Start int64
	Key   string
	Value any
}

// AnnotationKey is the key of another program's annotation.
const AnnotationKey = tags.Annotation
