package recording

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coopwave/coopwave/internal/format/pmt"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// dataset says where the samples are. An empty name means the usual file.
type dataset struct {
	name          string
	trailingBytes int64
}

// readMeta fills in the reader's Info.
func (r *Reader) readMeta(text []byte) (dataset, error) {
	meta, err := parseMeta(text)
	if err != nil {
		return dataset{}, fmt.Errorf("its metadata: %w", err)
	}
	global := &fieldReader{object: meta.Global, warn: r.warn}
	data := dataset{global.text("core:dataset"), global.count("core:trailing_bytes")}
	offset := global.count("core:offset")
	if err := r.readGlobal(global, data); err != nil {
		return data, err
	}
	r.readOrigin(global, meta.Annotations)
	captures, err := r.readCaptures(append(meta.Captures, meta.Capture...))
	if err != nil {
		return data, err
	}
	if err := r.readAnnotations(meta.Annotations); err != nil {
		return data, err
	}
	r.Captures = r.timeGaps(captures)
	r.removeOffset(offset)
	return data, nil
}

func (r *Reader) readGlobal(global *fieldReader, data dataset) (err error) {
	if r.Datatype, err = r.readDatatype(strings.ToLower(global.text("core:datatype"))); err != nil {
		return fmt.Errorf("core:datatype: %w", err)
	}
	channels := global.count("core:num_channels")
	r.Channels = int(max(1, channels))
	r.RateHz, _ = global.number("core:sample_rate")
	if r.RateHz == 0 {
		r.RateHz, _ = global.number(slowRateField)
	}
	r.digest = global.text("core:sha512")
	version := global.text("core:version")
	major, _, _ := strings.Cut(strings.TrimPrefix(version, "v"), ".")
	switch {
	case global.err != nil:
		return global.err
	case major != "" && major != "0" && major != "1":
		return fmt.Errorf("it is SigMF %.20s, and Coopwave reads version 1", version)
	case global.text("core:metadata_only") == "true" && data.name == "":
		return errors.New("it is only metadata, without samples")
	case channels > maxChannels:
		return fmt.Errorf("core:num_channels is %d, and the limit is %d", channels, maxChannels)
	case r.RateHz < 0 || r.RateHz > 1e12:
		return fmt.Errorf("core:sample_rate is %g; want a rate up to 1e12", r.RateHz)
	case data.name != "" && !isBeside(data.name):
		return fmt.Errorf("core:dataset is %.60q; it must name a file beside the metadata", data.name)
	}
	return nil
}

func (r *Reader) readDatatype(name string) (Datatype, error) {
	datatype, err := ParseDatatype(name)
	if err == nil {
		return datatype, nil
	}
	if guessed, guessErr := ParseDatatype(name + "_le"); guessErr == nil {
		r.warn("core:datatype is %s, without a byte order, and is read as %v", name, guessed)
		return guessed, nil
	}
	return datatype, err
}

// readOrigin keeps what a copy of the recording has to state again.
func (r *Reader) readOrigin(global *fieldReader, annotations []map[string]any) {
	origin := map[string]any{}
	for _, field := range []string{authorField, licenseField} {
		if text := global.text(field); text != "" {
			origin[field] = text
		}
	}
	versions, used := r.readExtensions(global), foreignNamespaces(annotations)
	maps.DeleteFunc(versions, func(name string, _ any) bool { return !slices.Contains(used, name) })
	if len(versions) > 0 {
		origin[extensionsField] = versions
	}
	if len(origin) > 0 {
		r.Origin = origin
	}
}

// readExtensions returns the versions that are stated, and warns of the extensions that are said to be needed.
func (r *Reader) readExtensions(global *fieldReader) map[string]any {
	var declared any
	// The field is valid JSON, or absent.
	_ = json.Unmarshal(global.object[extensionsField], &declared)
	versions := map[string]any{}
	note := func(name, version string, needed bool) {
		if version != "" {
			versions[name] = version
		}
		if needed && name != extensionName {
			r.warn("it says that it needs the SigMF extension %.40q, whose fields are ignored; they may change what the samples mean", name)
		}
	}
	switch declared := declared.(type) {
	case map[string]any:
		// Before version 1, a name had "optional", or else the version that was needed.
		r.warn("core:extensions is an object, as before SigMF 1, and the fields of those extensions are ignored")
		for _, name := range slices.Sorted(maps.Keys(declared)) {
			if version, ok := declared[name].(string); ok && version != "optional" {
				note(name, version, true)
			}
		}
	case []any:
		for _, item := range declared {
			entry, _ := item.(map[string]any)
			if name, ok := entry["name"].(string); ok {
				version, _ := entry["version"].(string)
				note(name, version, entry["optional"] != true)
			}
		}
	}
	return versions
}

// indexedCapture is a capture with the index of its first sample in the stream that it was taken from.
type indexedCapture struct {
	Capture
	globalIndex    int64
	hasGlobalIndex bool
}

func (r *Reader) readCaptures(segments []object) (captures []indexedCapture, err error) {
	for i, segment := range segments {
		fields := &fieldReader{object: segment, warn: r.warn}
		c := indexedCapture{Capture: Capture{Start: fields.count(startField), headerBytes: fields.count("core:header_bytes")}}
		if hz, ok := fields.number("core:frequency"); ok {
			c.FrequencyHz, c.HasFrequency = hz, true
		}
		if fields.err != nil {
			return nil, fmt.Errorf("capture %d: %w", i+1, fields.err)
		}
		// An index may count from 1970, which is more than a float64 holds exactly.
		if index, err := strconv.ParseInt(strings.TrimSuffix(fields.text("core:global_index"), ".0"), 10, 64); err == nil && index >= 0 {
			c.globalIndex, c.hasGlobalIndex = index, true
		} else if fields.has("core:global_index") {
			r.warn("a core:global_index is no whole number, and is ignored")
		}
		if ns, err := strconv.ParseInt(fields.text("coopwave:time_ns"), 10, 64); err == nil {
			c.TimeNs, c.HasTime = ns, true
		} else if text := fields.text("core:datetime"); text != "" {
			c.setTime(r.readDatetime(text))
		}
		captures = append(captures, c)
	}
	slices.SortStableFunc(captures, func(a, b indexedCapture) int { return cmp.Compare(a.Start, b.Start) })
	return captures, nil
}

// readDatetime returns the zero time if the text is none. A time without a zone is in UTC, as all of SigMF's are.
func (r *Reader) readDatetime(text string) time.Time {
	standard := strings.TrimSuffix(strings.Replace(strings.ToUpper(text), " ", "T", 1), " UTC")
	// Some scripts add Z to a time that has its zone already.
	standard = strings.Replace(standard, "+00:00Z", "Z", 1)
	for _, layout := range []string{"2006-01-02T15:04:05", "20060102T150405", "2006-01-02T15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07", ""} {
			if when, err := time.Parse(layout+zone, standard); err == nil {
				return when
			}
		}
	}
	if count, ok := parseFinite(text); ok {
		// Only one unit puts the time between 2001 and 2096.
		const earliestSeconds, latestSeconds = earliestDateNs / 1e9, 4e9
		for i, unit := range []string{"seconds", "milliseconds", "microseconds", "nanoseconds"} {
			if seconds := count / math.Pow10(3*i); earliestSeconds <= seconds && seconds < latestSeconds {
				r.warn("core:datetime is a number, and is read as %s since 1970", unit)
				return time.UnixMicro(int64(math.Round(seconds * 1e6)))
			}
		}
	}
	r.warn("core:datetime is %.40q, and is ignored; want a time such as 2025-01-31T12:00:00Z", text)
	return time.Time{}
}

// timeGaps gives a capture without a time the one that its core:global_index implies, so that lost samples show
// as a jump. If the recording has no time at all, it then begins at 0.
func (r *Reader) timeGaps(indexed []indexedCapture) (captures []Capture) {
	// shift is the global index less the index in the file. It grows by the samples that are lost.
	var shift int64
	losses := make([]int64, len(indexed))
	for i, c := range indexed {
		if c.hasGlobalIndex {
			if i > 0 {
				losses[i] = c.globalIndex - c.Start - shift
			}
			shift = c.globalIndex - c.Start
		}
	}
	hasGap := slices.ContainsFunc(losses, func(loss int64) bool { return loss != 0 })
	if hasGap && r.RateHz > 0 && !slices.ContainsFunc(indexed, func(c indexedCapture) bool { return c.HasTime }) {
		indexed[0].HasTime = true
	}
	clock := tags.Clock{RateHz: r.RateHz}
	var lost int64
	for i, c := range indexed {
		lost += losses[i]
		if c.HasTime {
			clock.Set(c.Start+lost, c.TimeNs)
		} else if c.hasGlobalIndex {
			if losses[i] != 0 {
				r.warn("core:global_index says that %d samples are missing before sample %d", losses[i], c.Start)
			}
			if ns, ok := clock.At(c.Start + lost); ok {
				c.TimeNs, c.HasTime = ns, true
			}
		}
		captures = append(captures, c.Capture)
	}
	return captures
}

// removeOffset makes indices count from the file's first sample. Writers disagree on whether they include
// core:offset. They do if the first capture begins there or, without captures, the first annotation.
func (r *Reader) removeOffset(offset int64) {
	var first int64
	if len(r.Captures) > 0 {
		first = r.Captures[0].Start
	} else if len(r.Annotations) > 0 {
		first = r.Annotations[0].Start
	}
	if first < offset {
		return
	}
	for i := range r.Captures {
		r.Captures[i].Start -= offset
	}
	for i := range r.Annotations {
		r.Annotations[i].Start = max(0, r.Annotations[i].Start-offset)
	}
}

func (r *Reader) readAnnotations(annotations []map[string]any) error {
	for i, fields := range annotations {
		for _, name := range []string{startField, tags.SampleCount, lowerEdgeField, upperEdgeField} {
			text, _ := fields[name].(string)
			if x, ok := parseFinite(text); ok {
				r.warn("%s is text, and is read as a number", name)
				fields[name] = x
			}
		}
		start, ok := fields[startField].(float64)
		if !ok || !isWhole(math.Floor(start)) {
			r.warn("annotation %d is left out, since its %s is no number from 0", i+1, startField)
			continue
		}
		delete(fields, startField)
		a := Annotation{int64(start), AnnotationKey, fields}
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
