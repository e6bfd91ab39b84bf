// Package recording reads and writes files of samples, in constant memory: SigMF, WAV, and raw I and Q.
//
// Samples pass as complex64 with the channels of one instant side by side. Integers are scaled so that
// 2^(bits-1) is 1, and unsigned ones have their zero there.
package recording

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/coopwave/coopwave/internal/text/quantity"
)

// The formats besides the raw ones, and Auto, which goes by the file's name.
const (
	Auto  = "auto"
	SigMF = "sigmf"
	WAV   = "wav"
)

// Extensions lists the endings that tell a format, for messages.
const Extensions = ".sigmf-meta, .sigmf, .wav, .cf32, .cfile, .cs16, .cs8 or .cu8"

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
const AnnotationKey = "annotation"

var rawDatatypes = map[string]string{"cf32": "cf32_le", "cfile": "cf32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}

// FormatOf returns the format of a file: the given one or, for Auto, the one that its name tells.
func FormatOf(path, format string) (string, error) {
	name := strings.ToLower(format)
	if name == Auto || name == "" {
		name = strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
	}
	switch {
	case name == SigMF || name == metaSuffix[1:] || name == dataSuffix[1:]:
		if path == Standard {
			return "", errors.New("SigMF cannot pass through a pipe; set format to cf32 or wav")
		}
		return SigMF, nil
	case name == WAV || rawDatatypes[name] != "":
		return name, nil
	}
	return "", fmt.Errorf("cannot tell the format of %s; end its name in %s, or set format", path, Extensions)
}

// OutputFiles returns the files that writing a recording replaces.
func OutputFiles(path, format string) []string {
	switch format, _ := FormatOf(path, format); {
	case path == Standard:
		return nil
	case format != SigMF:
		return []string{path}
	case isArchive(path):
		meta, data := pairOf(path + unpackedSuffix)
		return []string{path, meta, data}
	}
	meta, data := pairOf(path)
	return []string{meta, data}
}

// InputFiles returns the files that a recording is read from.
func InputFiles(path, format string) []string {
	switch format, _ := FormatOf(path, format); {
	case path == Standard:
		return nil
	case format != SigMF || isArchive(path):
		return []string{path}
	}
	meta, data := pairOf(path)
	return []string{meta, cmp.Or(datasetOf(meta), data)}
}

var (
	frequencyInName = regexp.MustCompile(`_([\d.]+(?:M|[kMG]?Hz))(?:_|$)`)
	rateInName      = regexp.MustCompile(`_([\d.]+(?:k|[kMG]?sps))(?:_|$)`)
)

// describeByName reads a name such as g001_433.92M_250k.cu8, as rtl_433 writes them. It wants both
// numbers, because one alone may mean anything.
func (info *Info) describeByName(path string) {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	frequency := frequencyInName.FindStringSubmatch(name)
	rate := rateInName.FindStringSubmatch(name)
	if frequency == nil || rate == nil {
		return
	}
	frequencyHz, frequencyErr := quantity.Parse(frequency[1], "Hz")
	rateHz, rateErr := quantity.Parse(rate[1], "Hz")
	if frequencyErr == nil && rateErr == nil {
		info.RateHz = rateHz
		info.Captures = []Capture{{FrequencyHz: frequencyHz, HasFrequency: true}}
	}
}
