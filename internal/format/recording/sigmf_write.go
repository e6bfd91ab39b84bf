package recording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/coopwave/coopwave/internal/format/pmt"
	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// earliestDateNs is in 2001. A device time before it is taken to count from the device's start.
const earliestDateNs = 1e18

// lowestRateHz is the least core:sample_rate that SigMF's schema allows.
const lowestRateHz = 1

// metadata is a .sigmf-meta file as it is written.
type metadata struct {
	Global struct {
		Datatype   string      `json:"core:datatype"`
		Version    string      `json:"core:version"`
		RateHz     float64     `json:"core:sample_rate,omitempty"`
		SlowRateHz float64     `json:"coopwave:sample_rate,omitempty"`
		Channels   int         `json:"core:num_channels,omitempty"`
		Recorder   string      `json:"core:recorder,omitempty"`
		Author     string      `json:"core:author,omitempty"`
		License    string      `json:"core:license,omitempty"`
		Extensions []extension `json:"core:extensions,omitempty"`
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
	Start       int64    `json:"core:sample_start"`
	GlobalIndex *int64   `json:"core:global_index,omitempty"`
	FrequencyHz *float64 `json:"core:frequency,omitempty"`
	Datetime    string   `json:"core:datetime,omitempty"`
	TimeNs      *int64   `json:"coopwave:time_ns,omitempty"`
}

func (w *Writer) writeMeta() error {
	meta := metadata{Captures: []segment{}, Annotations: []map[string]any{}}
	global := &meta.Global
	global.Datatype = w.Datatype.String()
	global.Version = sigmfVersion
	global.Recorder = "Coopwave"
	global.RateHz = w.RateHz
	if w.RateHz < lowestRateHz {
		global.RateHz, global.SlowRateHz = 0, w.RateHz
	}
	global.Channels = w.Channels
	global.Author, _ = w.Origin[authorField].(string)
	global.License, _ = w.Origin[licenseField].(string)
	for _, c := range w.Captures {
		if c.Start == 0 || c.Start < w.Position {
			meta.Captures = append(meta.Captures, c.segment())
		}
	}
	if len(meta.Captures) == 0 || meta.Captures[0].Start > 0 {
		meta.Captures = slices.Insert(meta.Captures, 0, segment{})
	}
	w.markGaps(meta.Captures)
	slices.SortStableFunc(w.Annotations, func(a, b Annotation) int { return cmp.Compare(a.Start, b.Start) })
	for _, a := range w.Annotations {
		if a.Start < w.Position {
			meta.Annotations = append(meta.Annotations, a.fields(w.Position))
		}
	}
	global.Extensions = w.extensions(meta.Annotations)
	text, err := json.MarshalIndent(meta, "", "  ")
	if err != nil {
		return err
	}
	path, _ := pairOf(w.path)
	return safefile.Write(path, append(text, '\n'))
}

// markGaps states jumps in time as core:global_index too, if they can be samples that were lost at one steady rate.
func (w *Writer) markGaps(segments []segment) {
	changesRate := slices.ContainsFunc(w.Annotations, func(a Annotation) bool { return a.Key == tags.Rate })
	if w.RateHz == 0 || changesRate {
		return
	}
	indices := make([]int64, len(segments))
	var lost int64
	for i, s := range segments {
		if s.TimeNs == nil {
			return
		}
		index := math.Round(float64(*s.TimeNs-*segments[0].TimeNs) * w.RateHz / 1e9)
		if !isWhole(index) || int64(index)-s.Start < lost {
			return
		}
		indices[i] = int64(index)
		lost = indices[i] - s.Start
	}
	for i := 0; lost > 0 && i < len(segments); i++ {
		segments[i].GlobalIndex = &indices[i]
	}
}

// extensions declares every namespace that annotations use, as SigMF demands.
func (w *Writer) extensions(annotations []map[string]any) []extension {
	declared := []extension{{Name: extensionName, Version: extensionVersion, Optional: true}}
	versions, _ := w.Origin[extensionsField].(map[string]any)
	for _, name := range foreignNamespaces(annotations) {
		version, _ := versions[name].(string)
		declared = append(declared, extension{Name: name, Version: cmp.Or(version, "unknown"), Optional: true})
	}
	return declared
}

func foreignNamespaces(annotations []map[string]any) []string {
	used := map[string]bool{}
	for _, fields := range annotations {
		for field := range fields {
			if name, _, found := strings.Cut(field, ":"); found && name != "core" && name != extensionName {
				used[name] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(used))
}

// conform makes another program's annotation pass the schema, and keeps it within the samples that are left.
func conform(fields map[string]any, samplesLeft int64) {
	if count, ok := tags.Number(fields[tags.SampleCount]); ok && count >= 0 {
		fields[tags.SampleCount] = int64(min(math.Round(count), float64(samplesLeft)))
	} else {
		delete(fields, tags.SampleCount)
	}
	_, hasLower := tags.Hertz(fields[lowerEdgeField])
	_, hasUpper := tags.Hertz(fields[upperEdgeField])
	if !hasLower || !hasUpper {
		delete(fields, lowerEdgeField)
		delete(fields, upperEdgeField)
	}
	for _, name := range []string{"core:label", "core:comment", "core:generator", "core:uuid"} {
		if fields[name] == nil {
			delete(fields, name)
		} else {
			fields[name] = fmt.Sprint(fields[name])
		}
	}
}

func (c Capture) segment() segment {
	s := segment{Start: c.Start}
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

func (a Annotation) fields(samples int64) map[string]any {
	if foreign, ok := a.Value.(map[string]any); ok && foreign != nil && a.Key == AnnotationKey {
		if _, err := json.Marshal(foreign); err == nil {
			fields := maps.Clone(foreign)
			fields[startField] = a.Start
			conform(fields, samples-a.Start)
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
