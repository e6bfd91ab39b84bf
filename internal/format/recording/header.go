package recording

import (
	"bufio"
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// header is a kind of file that its first bytes give away. The zero value is none.
type header struct {
	// name completes "it is".
	name string
	// format is set if the file may be one that can be read. cure says what to do if it is not.
	format, cure string
	matches      func(start []byte) bool
}

// headerBytes are enough to tell every header. That of a tar file lies furthest in.
const headerBytes = 262

const (
	unpackIt  = "unpack it"
	convertIt = "convert it to SigMF, WAV, .npy or raw samples"

	gzipMagic  = "\x1f\x8b\x08"
	xzMagic    = "\xfd7zXZ\x00"
	zipMagic   = "PK\x03\x04"
	numPyMagic = "\x93NUMPY"
)

func hasAt(offset int, magics ...string) func([]byte) bool {
	return func(start []byte) bool {
		rest := start[min(offset, len(start)):]
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(rest, []byte(magic)) })
	}
}

var headers = []header{
	{"a WAV file", WAV, "", isWAV},
	{"a NumPy array", NumPy, "", hasAt(0, numPyMagic)},
	{"a metadata file of GNU Radio's", GNURadioMeta, "", isGNURadioMeta},
	{"a tar archive", SigMF, "set format to sigmf, or unpack it", hasAt(257, "ustar")},
	{"compressed with gzip", SigMF, unpackIt, isGzip},
	{"compressed with xz", SigMF, unpackIt, hasAt(0, xzMagic)},
	{"compressed with bzip2", SigMF, unpackIt, isBzip2},
	{"a zip archive, as NumPy's .npz files are too", SigMF, unpackIt, hasAt(0, zipMagic)},
	{"compressed with Zstandard", "", unpackIt, hasAt(0, "\x28\xb5\x2f\xfd")},
	{"a 7-Zip archive", "", unpackIt, hasAt(0, "7z\xbc\xaf\x27\x1c")},
	{"a MATLAB .mat file", "", "save its samples with fwrite as interleaved float32, in a .cf32 file", hasAt(0, "MATLAB ")},
	{"a data file of GNU Octave's", "", convertIt, hasAt(0, "Octave-1-", "# Created by Octave")},
	{"an HDF5 file", "", convertIt, hasAt(0, "\x89HDF\r\n\x1a\n")},
	{"a MIDAS BLUE file", "", convertIt, hasAt(0, "BLUEEEEI", "BLUEIEEE")},
	{"a TDMS file", "", convertIt, hasAt(0, "TDSm")},
	{"a waveform file of Rohde & Schwarz's", "", convertIt, hasAt(0, "{TYPE:")},
	{"a capture of network packets", "", convertIt, hasAt(0, "\xd4\xc3\xb2\xa1\x02\x00", "\xa1\xb2\xc3\xd4\x00\x02")},
	{"a FLAC, Ogg, AIFF, RIFX or Wave64 sound file", "", "convert it to WAV", isOtherSound},
	{"an .sdriq file of SDRangel's", "", convertIt, isSDRangel},
}

func isWAV(start []byte) bool {
	return hasAt(0, "RIFF", "RF64", "BW64")(start) && hasAt(8, "WAVE")(start)
}

func isOtherSound(start []byte) bool {
	return hasAt(0, "fLaC\x00", "fLaC\x80", "OggS\x00", "riff\x2e\x91\xcf\x11")(start) ||
		hasAt(0, "FORM", "RIFX")(start) && hasAt(8, "AIFF", "AIFC", "WAVE")(start)
}

// isGzip also looks at the flags, since samples could begin with the three bytes of the magic number.
func isGzip(start []byte) bool {
	const flagsAt, reservedFlags, levelAt = 3, 0xe0, 8
	return hasAt(0, gzipMagic)(start) && hasAt(levelAt, "\x00", "\x02", "\x04")(start) && start[flagsAt]&reservedFlags == 0
}

func isBzip2(start []byte) bool { return hasAt(0, "BZh")(start) && hasAt(4, "1AY&SY")(start) }

// isSDRangel goes by the CRC that ends the header, which has no magic number.
func isSDRangel(start []byte) bool {
	const crcAt = 28
	return len(start) >= crcAt+4 && crc32.ChecksumIEEE(start[:crcAt]) == little.Uint32(start[crcAt:])
}

func headerOf(start []byte) header {
	for _, h := range headers {
		if h.matches(start) {
			return h
		}
	}
	return header{}
}

// headerOfFile finds none in a pipe, which cannot be read twice.
func headerOfFile(path string) header {
	if path == Standard || !isRegular(path) {
		return header{}
	}
	f, err := os.Open(path)
	if err != nil {
		return header{}
	}
	defer f.Close()
	// What cannot be read here fails again later, with its cause.
	start, _ := io.ReadAll(io.LimitReader(f, headerBytes))
	return headerOf(start)
}

func (h header) refusal() error { return fmt.Errorf("it is %s, not raw samples; %s", h.name, h.cure) }

// recognize changes the reader's format to what the file's header says, so that no header is played as samples.
func (r *Reader) recognize(in *bufio.Reader, givenFormat string) error {
	start, err := in.Peek(r.bytesToPeek(in))
	if unlessEOF(err) != nil {
		return err
	}
	switch h := headerOf(start); {
	case h.cure != "":
		return h.refusal()
	case h.format != "" && h.format != r.Format:
		r.warn("it is %s, and is read as that, not as %s", h.name, r.Format)
		r.Format = h.format
	case h.format == "" && r.Format != GNURadioMeta && hasDetachedHeader(r.path):
		r.warn("it is read as %s%s describes it, not as %s", filepath.Base(r.path), detachedSuffix, r.Format)
		r.Format = GNURadioMeta
	case r.Format == "cs16" && isAuto(givenFormat) && filepath.Base(r.path) == uhdDefaultName:
		r.warn("it is read as cs16, which UHD writes by default; if it has another type, set format")
	}
	return nil
}

// bytesToPeek does not hold up a pipe for more than its writer has sent at first, or than most headers need.
func (r *Reader) bytesToPeek(in *bufio.Reader) int {
	if r.file.regular {
		return headerBytes
	}
	const shortHeaderBytes = 12
	// The caller's Peek reports a failure.
	_, _ = in.Peek(1)
	return min(max(in.Buffered(), shortHeaderBytes), headerBytes)
}
