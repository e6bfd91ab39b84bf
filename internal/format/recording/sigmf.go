package recording

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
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
)

// metadata is a .sigmf-meta file.
type metadata struct {
	Global struct {
		Datatype      string      `json:"core:datatype"`
		Version       string      `json:"core:version"`
		RateHz        float64     `json:"core:sample_rate,omitempty"`
		Channels      whole       `json:"core:num_channels,omitempty"`
		Offset        whole       `json:"core:offset,omitempty"`
		SHA512        string      `json:"core:sha512,omitempty"`
		Dataset       string      `json:"core:dataset,omitempty"`
		TrailingBytes whole       `json:"core:trailing_bytes,omitempty"`
		MetadataOnly  bool        `json:"core:metadata_only,omitempty"`
		Recorder      string      `json:"core:recorder,omitempty"`
		Extensions    []extension `json:"core:extensions,omitempty"`
	} `json:"global"`
	Captures    []segment        `json:"captures"`
	Annotations []map[string]any `json:"annotations"`
}

type extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

type segment struct {
	Start       whole    `json:"core:sample_start"`
	FrequencyHz *float64 `json:"core:frequency,omitempty"`
	Datetime    string   `json:"core:datetime,omitempty"`
	HeaderBytes whole    `json:"core:header_bytes,omitempty"`
	TimeNs      *int64   `json:"coopwave:time_ns,omitempty"`
}

// whole is a count, which people also write as 10.0 or 1e6.
type whole int64

func (w *whole) UnmarshalJSON(text []byte) error {
	x, err := strconv.ParseFloat(string(text), 64)
	if string(text) != "null" && (err != nil || !isWhole(x)) {
		return &json.UnmarshalTypeError{Value: fmt.Sprintf("%.40s", text), Type: wholeType}
	}
	*w = whole(x)
	return nil
}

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

func (r *Reader) openPair(ctx context.Context) error {
	metaPath, dataPath := pairOf(r.path)
	text, err := safefile.Read(metaPath, maxMetaBytes)
	if err != nil {
		return err
	}
	meta, err := r.readMeta(text)
	if err != nil {
		return err
	}
	if meta.Global.Dataset != "" {
		dataPath = filepath.Join(filepath.Dir(metaPath), meta.Global.Dataset)
	}
	if r.file, err = openFile(ctx, dataPath, os.O_RDONLY); err != nil || meta.Global.TrailingBytes == 0 {
		return err
	}
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	r.size = max(0, info.Size()-int64(meta.Global.TrailingBytes))
	return nil
}

// datasetOf returns the file of samples that metadata names, or "".
func datasetOf(metaPath string) string {
	if info, err := os.Stat(metaPath); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	text, _ := safefile.Read(metaPath, maxMetaBytes)
	if meta, err := new(Reader).readMeta(text); err == nil && meta.Global.Dataset != "" {
		return filepath.Join(filepath.Dir(metaPath), meta.Global.Dataset)
	}
	return ""
}
