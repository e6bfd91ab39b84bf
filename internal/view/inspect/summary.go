// Package inspect describes a stream from a socket or a recording, in constant memory.
package inspect

import (
	"fmt"
	"math"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/tags"
)

const (
	summaryVersion = 1
	maxTagKeys     = 12
)

// Summary is what is known of a stream so far, in the form that --json gives it.
type Summary struct {
	Version int    `json:"version"`
	Source  string `json:"source"`
	Format  string `json:"format"`
	// Datatype is a recording's.
	Datatype string `json:"datatype,omitempty"`
	Stream   string `json:"stream"`
	Real     bool   `json:"real"`
	// Lanes, Antennas and Length are those of the last frame that was not silent.
	Lanes    int   `json:"lanes"`
	Antennas int   `json:"antennas"`
	Length   int   `json:"length"`
	Frames   int64 `json:"frames"`
	// Items counts those of one antenna.
	Items int64 `json:"items"`
	// RateHz is what the stream states, and ItemsPerSecond what arrives.
	RateHz         float64  `json:"rate_hz,omitempty"`
	ItemsPerSecond float64  `json:"items_per_second,omitempty"`
	FrequencyHz    *float64 `json:"frequency_hz,omitempty"`
	TimeNs         *int64   `json:"time_ns,omitempty"`
	// Power and Peak are of the items that are finite.
	Power     float64 `json:"power"`
	Peak      float64 `json:"peak_power"`
	NotFinite int64   `json:"not_finite"`
	// Noise and Senders are those of the last observation.
	Noise   float32          `json:"noise,omitempty"`
	Senders int              `json:"senders,omitempty"`
	Counts  map[string]int64 `json:"counts,omitempty"`
	Tags    []TagSummary     `json:"tags"`
	// OtherTags have keys past the first few.
	OtherTags int64 `json:"other_tags,omitempty"`
	// Warnings say what was guessed or ignored in a recording.
	Warnings []string `json:"warnings,omitempty"`

	// Scope, if set, sees every frame too.
	Scope *Scope `json:"-"`

	energy    float64
	finite    int64
	flattener flat.Flattener
}

// TagSummary is about the tags with one key.
type TagSummary struct {
	Key   string `json:"key"`
	Count int64  `json:"count"`
	Last  string `json:"last"`
}

func (s *Summary) begin(source, format string) {
	s.Version = summaryVersion
	s.Source = source
	s.Format = format
	s.Tags = []TagSummary{}
}

func (s *Summary) add(frame graph.Frame) error {
	head := frame.Head()
	items, isReal, err := s.flattener.Complex(frame)
	if err != nil {
		return err
	}
	s.Frames++
	s.Stream = envelope.StreamOf(frame.Kind())
	s.Real = s.Real || isReal
	s.addStamp(&head.Stamp)
	if len(items) == 0 {
		return nil
	}
	s.Lanes, s.Antennas, s.Length = head.Lanes, head.Antennas, head.Length
	s.Items += int64(head.Lanes * head.Length)
	s.addPower(items)
	if o, ok := frame.(*stream.Observation); ok {
		s.Noise = o.Noise
		s.Senders = len(o.Senders)
	}
	if s.Scope != nil {
		s.Scope.add(frame, items)
	}
	return nil
}

func power(x complex64) float64 {
	re, im := float64(real(x)), float64(imag(x))
	return re*re + im*im
}

func isFinite(x complex64) bool { return power(x) <= math.MaxFloat64 }

func (s *Summary) addPower(items []complex64) {
	var energy float64
	var finite int64
	peak := s.Peak
	for _, x := range items {
		if p := power(x); p <= math.MaxFloat64 {
			energy += p
			finite++
			if p > peak {
				peak = p
			}
		}
	}
	s.energy += energy
	s.Peak = peak
	s.finite += finite
	s.NotFinite += int64(len(items)) - finite
	s.Power = s.energy / float64(max(1, s.finite))
}

func (s *Summary) addStamp(stamp *graph.Stamp) {
	if s.RateHz == 0 {
		s.RateHz = tags.StartRateOf(stamp.Tags, 0)
	}
	if s.TimeNs == nil && stamp.HasTime {
		s.TimeNs = new(stamp.TimeNs)
	}
	for _, tag := range stamp.Tags {
		if hz, ok := tags.Hertz(tag.Value); ok && tag.Key == tags.Frequency {
			s.FrequencyHz = new(hz)
		}
		i := slices.IndexFunc(s.Tags, func(t TagSummary) bool { return t.Key == tag.Key })
		if i < 0 && len(s.Tags) == maxTagKeys {
			s.OtherTags++
			continue
		}
		if i < 0 {
			i = len(s.Tags)
			s.Tags = append(s.Tags, TagSummary{Key: tag.Key})
		}
		s.Tags[i].Count++
		s.Tags[i].Last = fmt.Sprintf("%.200s", spellValue(tag.Value))
	}
}

// spellValue shows an annotation or an origin by its words, if it has any.
func spellValue(value any) string {
	fields, _ := value.(map[string]any)
	for _, name := range []string{"core:label", "core:comment", "core:license", "core:author"} {
		if text, ok := fields[name].(string); ok {
			return text
		}
	}
	return fmt.Sprint(value)
}
