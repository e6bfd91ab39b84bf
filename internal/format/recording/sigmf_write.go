package recording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/coopwave/coopwave/internal/format/pmt"
	"github.com/coopwave/coopwave/internal/format/safefile"
)

// earliestDateNs is in 2001. A device time before it is taken to count from the device's start.
const earliestDateNs = 1e18

func (w *Writer) writeMeta() error {
	meta := metadata{Captures: []segment{}, Annotations: []map[string]any{}}
	global := &meta.Global
	global.Datatype = w.Datatype.String()
	global.Version = sigmfVersion
	global.Recorder = "Coopwave"
	global.RateHz = w.RateHz
	global.Channels = whole(w.Channels)
	global.Extensions = []extension{{Name: extensionName, Version: extensionVersion, Optional: true}}
	for _, c := range w.Captures {
		if c.Start == 0 || c.Start < w.Position {
			meta.Captures = append(meta.Captures, c.segment())
		}
	}
	if len(meta.Captures) == 0 || meta.Captures[0].Start > 0 {
		meta.Captures = slices.Insert(meta.Captures, 0, segment{})
	}
	slices.SortStableFunc(w.Annotations, func(a, b Annotation) int { return cmp.Compare(a.Start, b.Start) })
	for _, a := range w.Annotations {
		if a.Start < w.Position {
			meta.Annotations = append(meta.Annotations, a.fields())
		}
	}
	text, err := json.MarshalIndent(meta, "", "  ")
	if err != nil {
		return err
	}
	path, _ := pairOf(w.path)
	return safefile.Write(path, append(text, '\n'))
}

func (c Capture) segment() segment {
	s := segment{Start: whole(c.Start)}
	if c.HasFrequency {
		s.FrequencyHz = &c.FrequencyHz
	}
	if c.HasTime {
		s.TimeNs = &c.TimeNs
	}
	if c.HasTime && c.TimeNs >= earliestDateNs {
		s.Datetime = time.Unix(0, c.TimeNs).UTC().Format(time.RFC3339Nano)
	}
	return s
}

func (a Annotation) fields() map[string]any {
	if foreign, ok := a.Value.(map[string]any); ok && foreign != nil && a.Key == AnnotationKey {
		if _, err := json.Marshal(foreign); err == nil {
			fields := maps.Clone(foreign)
			fields[startField] = a.Start
			return fields
		}
	}
	return map[string]any{
		startField:          a.Start,
		"core:sample_count": 1,
		"core:label":        fmt.Sprintf("%.20s", a.Key),
		"core:comment":      fmt.Sprintf("%.100s", fmt.Sprint(a.Value)),
		keyField:            a.Key,
		valueField:          pmt.Append(nil, a.Value),
	}
}
