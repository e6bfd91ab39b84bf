package packetlog

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"time"

	"github.com/coopwave/coopwave/internal/live/journal"
	"github.com/coopwave/coopwave/internal/text/quantity"
)

var columns = []string{
	"slot", "time_ns", "sender", "from", "snr_db", "cfo_hz", "delay_samples", "evm_db", "crc_ok",
	"forwarded", "sent_ns", "margin_us", "meter", "bits", "bit_errors", "lost",
}

// slot has a station's entries for one slot number.
type slot struct {
	began      time.Time
	receptions []journal.Reception
	checks     []journal.Check
	bursts     []journal.Burst
	packets    []packet
}

type packet struct {
	journal.Packet
	meter      string
	lostToHost bool
}

// addBurst replaces a burst that is noted again.
func (s *slot) addBurst(b journal.Burst) {
	if i := slices.IndexFunc(s.bursts, func(known journal.Burst) bool { return b.Late && known.TimeNs == b.TimeNs }); i >= 0 {
		s.bursts[i] = b
	} else {
		s.bursts = append(s.bursts, b)
	}
}

// row has the cells of one line, by column.
type row map[string]string

// rows gives each entry exactly one row, so that columns can be added up. Row i has the ith entry of every kind.
func (s *slot) rows(number int64, d *Description) (rows [][]string) {
	for i := range max(len(s.receptions), len(s.checks), len(s.bursts), len(s.packets)) {
		r := row{"slot": whole(number)}
		if i < len(s.bursts) {
			r.setBurst(&s.bursts[i])
		} else if d.Transmits && len(s.bursts) == 0 {
			r["forwarded"] = flag(false)
		}
		if i < len(s.receptions) {
			r.setReception(&s.receptions[i], d)
		}
		if i < len(s.checks) {
			r["crc_ok"] = flag(s.checks[i].Passed)
		}
		if i < len(s.packets) {
			r.setPacket(&s.packets[i])
		}
		cells := make([]string, len(columns))
		for column, name := range columns {
			cells[column] = r[name]
		}
		rows = append(rows, cells)
	}
	return rows
}

func (r row) setBurst(b *journal.Burst) {
	r["time_ns"], r["sent_ns"] = whole(b.TimeNs), whole(b.TimeNs)
	r["forwarded"] = flag(!b.Late)
	if b.HasMargin {
		r["margin_us"] = whole(b.MarginNs / 1000)
	}
	if b.Late {
		r["lost"] = "host"
	}
}

func (r row) setReception(heard *journal.Reception, d *Description) {
	r["time_ns"] = whole(heard.TimeNs)
	r["sender"], r["from"] = strconv.Itoa(heard.Sender), d.Senders[heard.Sender]
	r["snr_db"], r["evm_db"] = decimal(quantity.Decibels(heard.SNR)), decimal(quantity.Decibels(heard.EVM))
	r["cfo_hz"] = decimal(heard.CFOHz)
	r["delay_samples"] = whole(heard.DelaySamples)
}

func (r row) setPacket(p *packet) {
	r["meter"] = p.meter
	if p.lostToHost {
		r["lost"] = "host"
		return
	}
	r["bits"], r["bit_errors"] = whole(p.Bits), whole(p.BitErrors)
	if p.Missed {
		r["lost"] = "channel"
	}
}

func whole(value int64) string     { return strconv.FormatInt(value, 10) }
func decimal(value float64) string { return strconv.FormatFloat(value, 'f', 2, 64) }

func flag(set bool) string {
	if set {
		return "1"
	}
	return "0"
}

func csvText(rows [][]string) []byte {
	var text bytes.Buffer
	// A buffer takes all that it is given.
	_ = csv.NewWriter(&text).WriteAll(rows)
	return text.Bytes()
}
