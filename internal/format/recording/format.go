package recording

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// rawDatatypes has the raw formats, by the endings that programs give them.
var rawDatatypes = map[string]string{
	"cf32": "cf32_le", "cfile": "cf32_le", "cf64": "cf64_le", "cs32": "ci32_le", "cs16": "ci16_le", "cu16": "cu16_le", "cs8": "ci8", "cu8": "cu8",
	// UHD
	"fc64": "cf64_le", "fc32": "cf32_le", "sc16": "ci16_le", "sc8": "ci8",
	// Universal Radio Hacker counts the bits of I and Q together.
	"complex": "cf32_le", "complex32s": "ci16_le", "complex32u": "cu16_le", "complex16s": "ci8", "complex16u": "cu8",
	// PortaPack
	"c16": "ci16_le", "c8": "ci8",
}

// usualFormats are those that a hint offers.
var usualFormats = []string{SigMF, WAV, NumPy, NPZ, GNURadioMeta, "cf32", "cf64", "cs16", "cu16", "cs8", "cu8"}

// uhdDefaultName is where UHD's rx_samples_to_file writes, whatever the type. That is cs16 by default.
const uhdDefaultName = "usrp_samples.dat"

const compressedArchiveName lazyPattern = `(?i)\.sigmf(\.tar|(\.tar)?\.(gz|xz|bz2)|\.zip|\.tgz)$`

func isAuto(format string) bool { return format == "" || strings.EqualFold(format, Auto) }

func endingOf(path string) string {
	return strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
}

// formatByName returns the given format or, for Auto, the one that a file's name tells. That may be none.
func formatByName(path, format string) (string, error) {
	name := strings.ToLower(format)
	if isAuto(format) {
		name = endingOf(path)
	}
	switch {
	case name == SigMF || name == metaSuffix[1:] || name == dataSuffix[1:]:
		if path == Standard {
			return "", errors.New("SigMF cannot pass through a pipe; set format to cf32 or wav")
		}
		return SigMF, nil
	case name == NPZ && path == Standard:
		return "", errors.New("an .npz file cannot pass through a pipe; name a file")
	case name == WAV || name == NumPy || name == NPZ || name == GNURadioMeta || rawDatatypes[name] != "":
		return name, nil
	case !isAuto(format):
		return "", fmt.Errorf("unknown format %.40q; %s", format, suggest.Hint(name, usualFormats))
	case isCollection(path) || compressedArchiveName.MatchString(path):
		return SigMF, nil
	case name == "raw" && gqrxName.MatchString(filepath.Base(path)):
		return "cf32", nil
	}
	return "", nil
}

// HoldsFrames reports whether a recording is an .npz file, for [OpenFrames] and [NewFrameWriter].
func HoldsFrames(path, format string) bool {
	return strings.EqualFold(format, NPZ) || isAuto(format) && endingOf(path) == NPZ
}

func cannotTell(path string) error {
	return fmt.Errorf("cannot tell the format of %s; end its name in %s, or set format", path, Extensions)
}

// FormatOf returns the format in which to write a file: the given one or, for Auto, the one that its name tells.
func FormatOf(path, format string) (string, error) {
	format, err := formatByName(path, format)
	switch {
	case err != nil:
		return "", err
	case format == "":
		return "", cannotTell(path)
	case format == NumPy || format == GNURadioMeta || format == SigMF && (isCollection(path) || compressedArchiveName.MatchString(path)):
		return "", fmt.Errorf("files such as %s can be read, but not written; end its name in %s", path, Extensions)
	}
	return format, nil
}

// InputFormatOf is [FormatOf] for reading. If the name tells nothing, the file's first bytes may.
func InputFormatOf(path, format string) (string, error) {
	format, err := formatByName(path, format)
	if err != nil || format != "" {
		return format, err
	}
	switch header := headerOfFile(path); {
	case header.format != "":
		return header.format, nil
	case header.name != "":
		return "", fmt.Errorf("%s: %w", path, header.refusal())
	case hasDetachedHeader(path):
		return GNURadioMeta, nil
	case filepath.Base(path) == uhdDefaultName:
		return "cs16", nil
	}
	return "", cannotTell(path)
}

// readsAsArchive tells a SigMF archive from the name of a pair, which may lack its ending.
func readsAsArchive(path string) bool {
	if ending := "." + endingOf(path); ending == metaSuffix || ending == dataSuffix {
		return false
	}
	return isArchive(path) || compressedArchiveName.MatchString(path) || headerOfFile(path).format == SigMF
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
	switch format, _ := InputFormatOf(path, format); {
	case path == Standard:
		return nil
	case format != SigMF && hasDetachedHeader(path):
		return []string{path, path + detachedSuffix}
	case format == SigMF && isCollection(path):
		return filesOfCollection(path)
	case format != SigMF || readsAsArchive(path):
		return []string{path}
	}
	return filesOfPair(path)
}
