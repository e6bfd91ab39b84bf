package recording

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// This file reads JSON as loosely as writers of SigMF write it.

// object is a JSON object whose values are yet to be read.
type object map[string]json.RawMessage

// looseMetadata is a .sigmf-meta file as it is read.
type looseMetadata struct {
	Global   object       `json:"global"`
	Captures list[object] `json:"captures"`
	// Capture is the name in drafts before version 1.
	Capture     list[object]         `json:"capture"`
	Annotations list[map[string]any] `json:"annotations"`
}

// list also takes a single object for a list of one, as MATLAB's jsonencode writes that.
type list[T object | map[string]any] []T

func (l *list[T]) UnmarshalJSON(text []byte) error {
	if !bytes.HasPrefix(text, []byte("{")) {
		return json.Unmarshal(text, (*[]T)(l))
	}
	var one T
	err := json.Unmarshal(text, &one)
	if len(one) > 0 {
		*l = list[T]{one}
	}
	return err
}

func parseMeta(text []byte) (*looseMetadata, error) {
	text, err := standardJSON(text)
	if err != nil {
		return nil, err
	}
	meta := &looseMetadata{}
	err = json.Unmarshal(text, meta)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("%s: want objects, got %s", cmp.Or(wrong.Field, "the file"), wrong.Value)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return meta, err
}

// standardJSON converts metadata to UTF-8, and takes out comments and trailing commas.
func standardJSON(text []byte) ([]byte, error) {
	decoder := unicode.UTF8.NewDecoder()
	// An ASCII character and then a zero byte are UTF-16 without a byte order mark.
	if len(text) > 1 && text[0] != 0 && text[1] == 0 {
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(decoder), text)
	if err == nil && !json.Valid(text) {
		text = withoutNaN(text)
	}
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

// withoutNaN turns the NaN and Infinity that Python writes into null.
func withoutNaN(text []byte) []byte {
	textOrNaN := regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)
	return textOrNaN.ReplaceAllFunc(text, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte("null")
	})
}

// fieldReader reads the values of an object. It keeps its first error. A field that is null counts as absent.
type fieldReader struct {
	object
	warn func(format string, args ...any)
	err  error
}

func (f *fieldReader) has(name string) bool {
	return len(f.object[name]) > 0 && string(f.object[name]) != "null"
}

func (f *fieldReader) fail(name, want string) {
	if f.err == nil {
		f.err = fmt.Errorf("%s: want %s, got %.40s", name, want, f.object[name])
	}
}

// text returns a field without its quotes, if it has any.
func (f *fieldReader) text(name string) string {
	var text string
	if f.has(name) && json.Unmarshal(f.object[name], &text) != nil {
		text = string(f.object[name])
	}
	return strings.TrimSpace(text)
}

func (f *fieldReader) number(name string) (x float64, ok bool) {
	if f.text(name) == "" {
		if len(f.object[name]) > 0 {
			f.warn("%s is empty or not finite, and is ignored", name)
		}
		return 0, false
	}
	x, ok = parseFinite(f.text(name))
	if !ok {
		f.fail(name, "a number")
	} else if f.object[name][0] == '"' {
		f.warn("%s is text, and is read as a number", name)
	}
	return x, ok
}

// count reads a whole number, which people also write as 10.0 or 1e6.
func (f *fieldReader) count(name string) int64 {
	x, _ := f.number(name)
	if !isWhole(x) {
		f.fail(name, "a whole number from 0")
		return 0
	}
	return int64(x)
}

func parseFinite(text string) (x float64, ok bool) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, false
	}
	return x, true
}
