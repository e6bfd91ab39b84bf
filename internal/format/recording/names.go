package recording

import (
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/internal/text/quantity"
)

// This file reads what recorders put into the names of their files, or into a note beside them.
// A number alone may mean anything, so each pattern is one recorder's whole habit. Only times in UTC are taken.

// lazyPattern is a regular expression that is compiled at each use, which keeps it out of every program's start.
type lazyPattern string

// MatchString reports whether the pattern occurs in text.
func (p lazyPattern) MatchString(text string) bool { return p.groups(text) != nil }

// groups returns the named groups of the first match, or nil.
func (p lazyPattern) groups(text string) map[string]string {
	pattern := regexp.MustCompile(string(p))
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		return nil
	}
	groups := map[string]string{}
	for i, name := range pattern.SubexpNames() {
		groups[name] = match[i]
	}
	return groups
}

const (
	// gqrx_20240330_120005_145800000_1800000_fc.raw
	gqrxName lazyPattern = `gqrx_(?P<utc>\d{8}_\d{6})_(?P<frequency>\d+)_(?P<rate>\d+)_fc`
	// g001_433.92M_250k.cu8, with the two numbers in either order
	rtl433Frequency lazyPattern = `_(?P<frequency>[\d.]+(?:M|[kMG]?Hz))(?:_|$)`
	rtl433Rate      lazyPattern = `_(?P<rate>[\d.]+(?:k|[kMG]?sps))(?:_|$)`
)

var recorderNames = []lazyPattern{
	gqrxName,
	// osmocom: name-f1.458000e+08-s1.800000e+06-t20240330120005.cfile
	`-f(?P<frequency>[\d.]+e[+-]?\d+)-s(?P<rate>[\d.]+e[+-]?\d+)`,
	// Universal Radio Hacker: HackRF-20240330_120005-433_92MHz-2MSps-2MHz.complex16s
	`-(?P<frequency>\d+(?:[_.,]\d+)?[kKMG]?Hz)-(?P<rate>\d+(?:[_.,]\d+)?[kKMG]?Sps)`,
	// SDR++: baseband_145800000Hz_12-00-05_30-03-2024.wav
	`baseband_(?P<frequency>\d+Hz)_`,
	// SDR#, HDSDR and SDRuno: HDSDR_20240330_120005Z_145800kHz_RF.wav
	`(?:SDRSharp|HDSDR|SDRuno)_(?:(?P<utc>\d{8}_\d{6})Z|\d{8}_\d{6})_(?P<frequency>\d+k?Hz)`,
}

// describeByName fills in what the file itself has not said.
func (r *Reader) describeByName() {
	said := r.saidByName()
	if hz, ok := parseHertz(said["rate"]); ok && r.RateHz == 0 {
		r.RateHz = hz
	}
	var first Capture
	if len(r.Captures) > 0 {
		first = r.Captures[0]
	}
	if hz, ok := parseHertz(said["frequency"]); ok && !first.HasFrequency {
		first.FrequencyHz, first.HasFrequency = hz, true
	}
	if when, err := time.Parse("20060102_150405", said["utc"]); err == nil && !first.HasTime {
		first.setTime(when)
	}
	if first.HasFrequency || first.HasTime {
		r.Captures = []Capture{first}
	}
}

func (r *Reader) saidByName() map[string]string {
	stem := strings.TrimSuffix(r.path, filepath.Ext(r.path))
	if ending := endingOf(r.path); ending == "c16" || ending == "c8" {
		if said := readPortaPackNote(stem); said != nil {
			return said
		}
	}
	name := filepath.Base(stem)
	for _, pattern := range recorderNames {
		if said := pattern.groups(name); said != nil {
			return said
		}
	}
	frequency, rate := rtl433Frequency.groups(name), rtl433Rate.groups(name)
	if frequency == nil || rate == nil {
		return nil
	}
	return map[string]string{"frequency": frequency["frequency"], "rate": rate["rate"]}
}

// readPortaPackNote reads the lines NAME=VALUE of the text file that has a capture's name.
func readPortaPackNote(stem string) (said map[string]string) {
	const longestNote = 4096
	meanings := map[string]string{"sample_rate": "rate", "center_frequency": "frequency"}
	for _, ending := range []string{".TXT", ".txt"} {
		for line := range strings.Lines(string(readIfRegular(stem+ending, longestNote))) {
			name, value, _ := strings.Cut(line, "=")
			if meaning := meanings[strings.TrimSpace(name)]; meaning != "" {
				if said == nil {
					said = map[string]string{}
				}
				said[meaning] = value
			}
		}
	}
	return said
}

// parseHertz also takes the signs that stand for a decimal point in a name.
func parseHertz(text string) (hz float64, ok bool) {
	if text == "" {
		return 0, false
	}
	hz, err := quantity.Parse(strings.NewReplacer("_", ".", ",", ".").Replace(text), "Hz")
	_, inRange := tags.Hertz(hz)
	return hz, err == nil && inRange && hz > 0
}

// setTime leaves out a time that nanoseconds since 1970 cannot hold. They overflow an int64 in 2262.
func (c *Capture) setTime(when time.Time) {
	if when.Year() >= 1970 && when.Year() < 2262 {
		c.TimeNs, c.HasTime = when.UnixNano(), true
	}
}
