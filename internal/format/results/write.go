package results

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	csvVersion    = 1
	versionColumn = "format_version"
	meterColumn   = "meter"
	// paramPrefix sets apart a parameter that has the name of one of the fixed columns.
	paramPrefix = "param."
)

type column struct {
	name string
	cell func(*Row) string
}

// columns follow the parameters in a CSV file.
var columns = slices.Concat(
	[]column{
		{meterColumn, func(r *Row) string { return protect(r.Meter) }},
		countColumn("bits", func(r *Row) int64 { return r.Count.Bits }),
		countColumn("bit_errors", func(r *Row) int64 { return r.Count.BitErrors }),
	},
	rateColumns(BER),
	[]column{
		countColumn("symbols", func(r *Row) int64 { return r.Count.Symbols }),
		countColumn("symbol_errors", func(r *Row) int64 { return r.Count.SymbolErrors }),
	},
	rateColumns(SER),
	[]column{
		countColumn("packets", func(r *Row) int64 { return r.Count.Packets }),
		countColumn("packet_errors", func(r *Row) int64 { return r.Count.PacketErrors }),
	},
	rateColumns(PER),
	[]column{
		countColumn("trials", func(r *Row) int64 { return r.Count.Trials }),
		countColumn("errored_trials", func(r *Row) int64 { return r.Count.BitSpread.ErroredTrials }),
		{"seconds", func(r *Row) string { return strconv.FormatFloat(r.Seconds, 'f', 4, 64) }},
		{"stop", func(r *Row) string { return string(r.Stop) }},
		countColumn(versionColumn, func(*Row) int64 { return csvVersion }),
	},
)

func countColumn(name string, count func(*Row) int64) column {
	return column{name, func(r *Row) string { return strconv.FormatInt(count(r), 10) }}
}

func (m Metric) columnNames() [3]string {
	return [3]string{string(m), string(m) + "_low", string(m) + "_high"}
}

func rateColumns(metric Metric) []column {
	var group []column
	for i, name := range metric.columnNames() {
		group = append(group, column{name, func(r *Row) string {
			rate, measured := r.Rates[metric]
			if !measured {
				return ""
			}
			return strconv.FormatFloat([3]float64{rate.Value, rate.Low, rate.High}[i], 'e', 6, 64)
		}})
	}
	return group
}

func isFixedColumn(name string) bool {
	return slices.ContainsFunc(columns, func(c column) bool { return strings.EqualFold(c.name, name) })
}

// CSV returns the table as the contents of a CSV file.
func (t *Table) CSV() []byte {
	lines := make([][]string, 1+len(t.Rows))
	for _, name := range t.Params {
		if isFixedColumn(name) {
			name = paramPrefix + name
		}
		lines[0] = append(lines[0], name)
	}
	for _, c := range columns {
		lines[0] = append(lines[0], c.name)
	}
	for i, row := range t.Rows {
		for _, value := range row.Values {
			lines[1+i] = append(lines[1+i], protect(value))
		}
		for _, c := range columns {
			lines[1+i] = append(lines[1+i], c.cell(&row))
		}
	}
	var text bytes.Buffer
	// A buffer takes every write.
	_ = csv.NewWriter(&text).WriteAll(lines)
	return text.Bytes()
}

var (
	number = regexp.MustCompile(`^-?\d+(\.\d+)?([eE][+-]?\d+)?$`)
	// convertible is text that a spreadsheet would run as a formula, or turn into a date or a number.
	convertible = regexp.MustCompile(`^[\s=+\-@']|^\d+([-/:,]\d+)+$`)
)

// protect puts an apostrophe, which spreadsheets take to mean text, before a cell that needs it.
func protect(cell string) string {
	if convertible.MatchString(cell) && !number.MatchString(cell) {
		return "'" + cell
	}
	return cell
}
