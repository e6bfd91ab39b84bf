package recording

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/tailscale/hujson"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/coopwave/coopwave/internal/format/pmt"
)

var wholeType = reflect.TypeFor[whole]()

// readMeta fills in the reader's Info.
func (r *Reader) readMeta(text []byte) (*metadata, error) {
	meta, err := parseMeta(text)
	if err != nil {
		return nil, fmt.Errorf("its metadata: %w", err)
	}
	global := &meta.Global
	if r.Datatype, err = ParseDatatype(strings.ToLower(strings.TrimSpace(global.Datatype))); err != nil {
		return nil, fmt.Errorf("core:datatype: %w", err)
	}
	r.Channels = max(1, int(global.Channels))
	r.RateHz = global.RateHz
	r.digest = strings.TrimSpace(global.SHA512)
	if global.TrailingBytes > 0 {
		// The digest covers bytes that are never read.
		r.digest = ""
	}
	// Writers disagree on whether indices include the offset. They do if the first capture begins there.
	offset := int64(0)
	if len(meta.Captures) > 0 && meta.Captures[0].Start >= global.Offset {
		offset = int64(global.Offset)
	}
	return meta, cmp.Or(meta.check(), r.readCaptures(meta.Captures, offset), r.readAnnotations(meta.Annotations, offset))
}

// standardJSON converts metadata to UTF-8, and takes out comments and trailing commas.
func standardJSON(text []byte) ([]byte, error) {
	decoder := unicode.UTF8.NewDecoder()
	// An ASCII character and then a zero byte are UTF-16 without a byte order mark.
	if len(text) > 1 && text[0] != 0 && text[1] == 0 {
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(decoder), text)
	// Comments and trailing commas are for files that people edit, which are small. The parser that
	// takes them has no limit of depth, so it gets no large file.
	const largestEdited = 128 << 10
	if err == nil && len(text) < largestEdited && !json.Valid(text) {
		text, err = hujson.Standardize(append(text, '\n'))
	}
	switch {
	case err == nil:
		return text, nil
	case strings.ContainsRune(err.Error(), '\uFFFD'):
		return nil, errors.New("it is in neither UTF-8 nor UTF-16; save it as UTF-8")
	default:
		return nil, errors.New(strings.TrimPrefix(err.Error(), "hujson: "))
	}
}

// kindNames say in a message what a field must hold.
var kindNames = map[reflect.Kind]string{
	reflect.String:  "text",
	reflect.Float64: "a number",
	reflect.Int64:   "a whole number from 0",
	reflect.Bool:    "true or false",
	reflect.Slice:   "a list",
}

func parseMeta(text []byte) (*metadata, error) {
	text, err := standardJSON(text)
	if err != nil {
		return nil, err
	}
	meta := &metadata{}
	err = json.Unmarshal(text, meta)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		want := cmp.Or(kindNames[wrong.Type.Kind()], "an object")
		return nil, fmt.Errorf("%s: want %s, got %s", cmp.Or(wrong.Field, "the file"), want, wrong.Value)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return meta, err
}

func (m *metadata) check() error {
	global := &m.Global
	for _, e := range global.Extensions {
		if !e.Optional && e.Name != extensionName {
			return fmt.Errorf("it needs the SigMF extension %.40q, which Coopwave does not know", e.Name)
		}
	}
	version := strings.TrimPrefix(strings.TrimSpace(global.Version), "v")
	major, _, _ := strings.Cut(version, ".")
	switch {
	case major != "" && major != "0" && major != "1":
		return fmt.Errorf("it is SigMF %.20s, and Coopwave reads version 1", global.Version)
	case global.MetadataOnly:
		return errors.New("it is only metadata, without samples")
	case global.Channels > maxChannels:
		return fmt.Errorf("core:num_channels is %d, and the limit is %d", global.Channels, maxChannels)
	case global.RateHz < 0 || global.RateHz > 1e12:
		return fmt.Errorf("core:sample_rate is %g; want a rate up to 1e12", global.RateHz)
	case global.Dataset != "" && (!filepath.IsLocal(global.Dataset) || strings.ContainsAny(global.Dataset, `/\`)):
		return fmt.Errorf("core:dataset is %.60q; it must name a file beside the metadata", global.Dataset)
	}
	return nil
}

func (r *Reader) readCaptures(segments []segment, offset int64) error {
	for i, s := range segments {
		c := Capture{Start: max(0, int64(s.Start)-offset), headerBytes: int64(s.HeaderBytes)}
		if s.FrequencyHz != nil {
			c.FrequencyHz, c.HasFrequency = *s.FrequencyHz, true
		}
		if s.TimeNs != nil {
			c.TimeNs, c.HasTime = *s.TimeNs, true
		} else if text := strings.TrimSpace(s.Datetime); text != "" {
			when, err := parseDatetime(text)
			if err != nil {
				return fmt.Errorf("capture %d: core:datetime is %.40q; want a time such as 2025-01-31T12:00:00Z", i+1, text)
			}
			c.TimeNs = when.UnixNano()
			// Nanoseconds since 1970 overflow an int64 in 2262.
			c.HasTime = when.Year() >= 1970 && when.Year() < 2262
		}
		r.Captures = append(r.Captures, c)
	}
	slices.SortStableFunc(r.Captures, func(a, b Capture) int { return cmp.Compare(a.Start, b.Start) })
	return nil
}

// parseDatetime also takes a time without a zone, because SigMF's are in UTC.
func parseDatetime(text string) (when time.Time, err error) {
	for _, zone := range []string{"Z07:00", "Z0700", ""} {
		if when, err = time.Parse("2006-01-02T15:04:05"+zone, strings.Replace(text, " ", "T", 1)); err == nil {
			break
		}
	}
	return when, err
}

func (r *Reader) readAnnotations(annotations []map[string]any, offset int64) error {
	for i, fields := range annotations {
		start, ok := fields[startField].(float64)
		if !ok || !isWhole(start) {
			return fmt.Errorf("annotation %d: %s must be a whole number from 0", i+1, startField)
		}
		delete(fields, startField)
		a := Annotation{max(0, int64(start)-offset), AnnotationKey, fields}
		if key, ours := fields[keyField].(string); ours {
			text, _ := fields[valueField].(string)
			value, err := decodeTagValue(text)
			if err != nil {
				return fmt.Errorf("annotation %d: %s: %w", i+1, valueField, err)
			}
			a.Key, a.Value = key, value
		}
		r.Annotations = append(r.Annotations, a)
	}
	slices.SortStableFunc(r.Annotations, func(a, b Annotation) int { return cmp.Compare(a.Start, b.Start) })
	return nil
}

// decodeTagValue reads a PMT in base64.
func decodeTagValue(text string) (any, error) {
	data, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return nil, err
	}
	value, _, err := pmt.Read(data)
	return value, err
}
