package recording

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

const (
	metaSuffix    = ".sigmf-meta"
	dataSuffix    = ".sigmf-data"
	archiveSuffix = ".sigmf"
	// unpackedSuffix names the pair that is written before it becomes an archive.
	unpackedSuffix = ".unpacked"
	maxMetaBytes   = 64 << 20

	sigmfVersion = "1.2.5"
	// The coopwave extension holds exact device times, and tags with their types.
	extensionName    = "coopwave"
	extensionVersion = "1.0.0"
	keyField         = "coopwave:key"
	valueField       = "coopwave:pmt"
	startField       = "core:sample_start"
	authorField      = "core:author"
	licenseField     = "core:license"
	extensionsField  = "core:extensions"
	lowerEdgeField   = "core:freq_lower_edge"
	upperEdgeField   = "core:freq_upper_edge"
	// slowRateField holds a rate under 1 Hz, which core:sample_rate may not.
	slowRateField = "coopwave:sample_rate"
)

// isWhole reports whether x is a count. Above 2^53, a float64 skips integers.
func isWhole(x float64) bool { return x == math.Trunc(x) && 0 <= x && x <= 1<<53 }

func isArchive(path string) bool { return strings.EqualFold(filepath.Ext(path), archiveSuffix) }

// pairOf takes the name of either file, or the name without its ending.
func pairOf(path string) (meta, data string) {
	switch ending := filepath.Ext(path); strings.ToLower(ending) {
	case metaSuffix:
		return path, strings.TrimSuffix(path, ending) + dataSuffix
	case dataSuffix:
		return strings.TrimSuffix(path, ending) + metaSuffix, path
	}
	return path + metaSuffix, path + dataSuffix
}

func (r *Reader) openPair(ctx context.Context, path string) error {
	metaPath, dataPath := pairOf(path)
	text, err := safefile.Read(metaPath, maxMetaBytes)
	if err != nil {
		return err
	}
	dataset, err := r.readMeta(text)
	if err != nil {
		return err
	}
	if dataset.name != "" {
		dataPath = filepath.Join(filepath.Dir(metaPath), dataset.name)
	}
	if r.file, err = openFile(ctx, dataPath, os.O_RDONLY); err != nil {
		return err
	}
	r.data, r.restart = r.file, r.file.toStart
	if dataset.trailingBytes > 0 {
		if !r.file.regular {
			return errors.New("core:trailing_bytes cannot be told from samples in a pipe; save the samples first")
		}
		r.size = max(0, r.file.length()-dataset.trailingBytes)
		r.hasTrailer = true
	}
	return nil
}

// filesOfPair returns the metadata's path, and that of the samples which it describes.
func filesOfPair(path string) []string {
	metaPath, dataPath := pairOf(path)
	meta, err := parseMeta(readIfRegular(metaPath, maxMetaBytes))
	if err == nil {
		var name string
		if json.Unmarshal(meta.Global["core:dataset"], &name) == nil && isBeside(name) {
			dataPath = filepath.Join(filepath.Dir(metaPath), name)
		}
	}
	return []string{metaPath, dataPath}
}

// isBeside reports whether a name stays within the folder of the file that gives it.
func isBeside(name string) bool { return filepath.IsLocal(name) && !strings.ContainsAny(name, `/\`) }

// readIfRegular returns nothing for a file that cannot be read, or that could be read only once.
func readIfRegular(path string, mostBytes int64) []byte {
	if !isRegular(path) {
		return nil
	}
	text, _ := safefile.Read(path, mostBytes)
	return text
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
