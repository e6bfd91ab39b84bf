package recording

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"time"
)

// The chunk auxi is where SDR programs put the frequency and time of a WAV file. Its binary form is SpectraVue's:
// the times of start and end, and then the frequency. SDR Console writes XML instead.
const (
	auxiFrequencyAt = 32
	auxiBytes       = 68
)

// systemTime is Windows's SYSTEMTIME. It is taken to be in UTC.
type systemTime struct {
	Year, Month, Weekday, Day, Hour, Minute, Second, Millisecond uint16
}

func fitsAuxi(hz float64) bool { return 0 < hz && hz <= math.MaxUint32 }

// putAuxi writes what fits of a capture, and reports whether that is anything.
func putAuxi(body []byte, c Capture) bool {
	hasFrequency := c.HasFrequency && fitsAuxi(c.FrequencyHz)
	if hasFrequency {
		little.PutUint32(body[auxiFrequencyAt:], uint32(math.Round(c.FrequencyHz)))
	}
	hasDate := c.HasTime && c.TimeNs >= earliestDateNs
	if hasDate {
		t := time.Unix(0, c.TimeNs).UTC()
		for i, part := range []int{t.Year(), int(t.Month()), int(t.Weekday()), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond() / 1e6} {
			little.PutUint16(body[2*i:], uint16(part))
		}
	}
	return hasFrequency || hasDate
}

func parseAuxi(body []byte) (c Capture) {
	// The XML is in UTF-16 or UTF-8. What is wanted of it is ASCII, so dropping the zeros reads both.
	text := bytes.TrimLeft(bytes.ReplaceAll(body, []byte{0}, nil), "\xff\xfe\ufeff \r\n\t")
	if bytes.HasPrefix(text, []byte("<?xml")) || bytes.HasPrefix(text, []byte("<SDR")) {
		return parseAuxiXML(string(text))
	}
	if len(body) < auxiFrequencyAt+4 || body[0] == '<' {
		return c
	}
	c.FrequencyHz = float64(little.Uint32(body[auxiFrequencyAt:]))
	c.HasFrequency = c.FrequencyHz > 0
	var t systemTime
	// The body is long enough.
	_, _ = binary.Decode(body, little, &t)
	when := time.Date(int(t.Year), time.Month(t.Month), int(t.Day), int(t.Hour), int(t.Minute), int(t.Second), int(t.Millisecond)*1e6, time.UTC)
	// time.Date carries over what is out of range, so an invalid date comes back as another.
	if int(when.Month()) == int(t.Month) && when.Day() == int(t.Day) && when.Second() == int(t.Second) {
		c.setTime(when)
	}
	return c
}

// parseAuxiXML picks attributes out of the text, which is often cut short or padded, and so no XML for a parser.
func parseAuxiXML(text string) (c Capture) {
	attribute := func(name string) string {
		return lazyPattern(`\s` + name + `\s*=\s*["'](?P<value>[^"']*)`).groups(text)["value"]
	}
	c.FrequencyHz, c.HasFrequency = parseHertz(attribute("RadioCenterFreq"))
	if seconds, err := strconv.ParseUint(attribute("UTCSeconds"), 10, 32); err == nil {
		c.setTime(time.Unix(int64(seconds), 0))
	} else if when, err := time.Parse("02-01-2006 15:04:05", attribute("CurrentTimeUTC")); err == nil {
		c.setTime(when)
	}
	return c
}
