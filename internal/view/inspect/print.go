package inspect

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/text/quantity"
)

// Lines returns the summary as text, without control characters that a terminal would act on.
func (s *Summary) Lines() (lines []string) {
	add := func(label, format string, args ...any) {
		lines = append(lines, fmt.Sprintf("%-10s %s", label, printable(fmt.Sprintf(format, args...))))
	}
	add("source", "%s", s.Source)
	if s.Datatype == "" || s.Datatype == s.Format {
		add("format", "%s", s.Format)
	} else {
		add("format", "%s, %s", s.Format, s.Datatype)
	}
	add("type", "%s", s.spellType())
	if s.Datatype != "" {
		add("shape", "%s, %s", plural(int64(s.Antennas), "channel"), plural(s.Items, "sample"))
	} else if s.Frames > 0 {
		add("shape", "%s, %s, length %d", plural(int64(s.Lanes), "lane"), plural(int64(s.Antennas), "antenna"), s.Length)
		add("received", "%s, %s, %s a second", plural(s.Frames, "frame"), plural(s.Items, "item"), results.Abbreviate(int64(s.ItemsPerSecond)))
	}
	if s.RateHz > 0 {
		add("rate", "%s, so %.4g s", quantity.Format(s.RateHz, 9, "S/s"), float64(s.Items)/s.RateHz)
	}
	if s.FrequencyHz != nil {
		add("frequency", "%s", quantity.Format(*s.FrequencyHz, 10, "Hz"))
	}
	if s.TimeNs != nil {
		add("begins", "%s", spellTime(*s.TimeNs))
	}
	if s.Stream == "bits" {
		add("ones", "%.2f%%", 100*s.Power)
	} else if s.finite > 0 {
		add("power", "%.2f dB, peak %.2f dB", 10*math.Log10(s.Power), 10*math.Log10(s.Peak))
	}
	if s.NotFinite > 0 {
		add("not finite", "%s", plural(s.NotFinite, "item"))
	}
	if s.Senders > 0 {
		add("noise", "%.2f dB, %s", 10*math.Log10(float64(s.Noise)), plural(int64(s.Senders), "sender"))
	}
	if s.Counts != nil {
		add("losses", "%s", s.spellLosses())
	}
	for _, tag := range s.Tags {
		add("tag", "%.40s: %d, last %.60s", tag.Key, tag.Count, tag.Last)
	}
	if s.OtherTags > 0 {
		add("tag", "%d with other keys", s.OtherTags)
	}
	return lines
}

func (s *Summary) spellType() string {
	switch {
	case s.Stream == "samples" && s.Real:
		return "real samples, not I and Q"
	case s.Stream == "samples":
		return "complex samples"
	}
	return cmp.Or(s.Stream, "nothing has come yet")
}

func (s *Summary) spellLosses() string {
	var losses []string
	for _, name := range []string{"lost_frames", "lost_items", "skipped_messages", "sender_restarts", "refused_peers"} {
		if s.Counts[name] > 0 {
			losses = append(losses, fmt.Sprintf("%s %d", strings.ReplaceAll(name, "_", " "), s.Counts[name]))
		}
	}
	return cmp.Or(strings.Join(losses, ", "), "none seen")
}

// spellTime takes an early time to count from the start of a device, and not from 1970.
func spellTime(ns int64) string {
	if when := time.Unix(0, ns).UTC(); when.Year() > 2000 {
		return when.Format(time.RFC3339Nano)
	}
	return fmt.Sprintf("%v of device time", time.Duration(ns))
}

func plural(count int64, thing string) string {
	if count == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", count, thing)
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
