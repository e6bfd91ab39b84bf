package results

import (
	"bytes"
	"encoding/csv"
	"maps"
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
	// These begin the columns of a parameter's label, and of a block's own count.
	labelPrefix = "label."
	countPrefix = "count."
)

type column struct {
	name string
	cell func(*Row) string
}

// columns follow the parameters in a CSV file.
var columns = slices.Concat(firstColumns, addedColumns)

// firstColumns are in every file. They keep their places, for scripts that go by a column's number.
var firstColumns = slices.Concat(
	[]column{
		{meterColumn, func(r *Row) string { return protect(r.Meter) }},
		countColumn("bits", func(r *Row) int64 { return r.Count.Bits }),
		countColumn("bit_errors", func(r *Row) int64 { return r.Count.BitErrors }).unlessWeighted(),
	},
	rateColumns(BER),
	[]column{
		countColumn("symbols", func(r *Row) int64 { return r.Count.Symbols }),
		countColumn("symbol_errors", func(r *Row) int64 { return r.Count.SymbolErrors }).unlessWeighted(),
	},
	rateColumns(SER),
	[]column{
		countColumn("packets", func(r *Row) int64 { return r.Count.Packets }),
		countColumn("packet_errors", func(r *Row) int64 { return r.Count.PacketErrors }).unlessWeighted(),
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

// addedColumns are missing from older files, in which a parameter may have the name of one.
var addedColumns = slices.Concat(
	[]column{
		countColumn("packets_with_snr", func(r *Row) int64 { return r.Count.OutageSums.Units }).onlyWith(Outage),
		countColumn("packets_in_outage", func(r *Row) int64 { return r.Count.OutageSums.Errors }).unlessWeighted().onlyWith(Outage),
	},
	rateColumns(Outage),
	[]column{
		column{"slots_spent", spellSlots}.unlessWeighted().onlyWith(Throughput),
		countColumn("packets_delivered", func(r *Row) int64 { return r.Count.ThroughputSums.Delivered() }).unlessWeighted().onlyWith(Throughput),
	},
	rateColumns(Throughput),
)

func spellSlots(r *Row) string {
	return strconv.FormatFloat(r.Count.ThroughputSums.Slots(), 'g', 15, 64)
}

// onlyWith leaves the cell empty where the metric was not measured.
func (c column) onlyWith(metric Metric) column {
	return column{c.name, func(r *Row) string {
		if _, measured := r.Rates[metric]; !measured {
			return ""
		}
		return c.cell(r)
	}}
}

// ownColumns hold the labels and block counts that any row has.
func (t *Table) ownColumns() []column {
	labels, counts := map[string]string{}, map[string]int64{}
	for _, row := range t.Rows {
		maps.Copy(labels, row.Labels)
		maps.Copy(counts, row.BlockCounts)
	}
	var own []column
	for _, param := range slices.Sorted(maps.Keys(labels)) {
		own = append(own, column{labelPrefix + param, func(r *Row) string { return protect(r.Labels[param]) }})
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		own = append(own, column{countPrefix + name, func(r *Row) string {
			value, counted := r.BlockCounts[name]
			if !counted {
				return ""
			}
			return strconv.FormatInt(value, 10)
		}})
	}
	return own
}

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
			rate := r.Rates[metric]
			return strconv.FormatFloat([3]float64{rate.Value, rate.Low, rate.High}[i], 'e', 6, 64)
		}}.onlyWith(metric))
	}
	return group
}

func hasColumn(among []column, name string) bool {
	return slices.ContainsFunc(among, func(c column) bool { return strings.EqualFold(c.name, name) })
}

// CSV returns the table as the contents of a CSV file.
func (t *Table) CSV() []byte {
	lines := make([][]string, 1+len(t.Rows))
	for _, name := range t.Params {
		if hasColumn(columns, name) || hasColumn(t.samplingColumns(), name) {
			name = paramPrefix + name
		}
		lines[0] = append(lines[0], name)
	}
	all := slices.Concat(columns, t.samplingColumns(), t.ownColumns(), t.snrColumns())
	for _, c := range all {
		lines[0] = append(lines[0], c.name)
	}
	for i, row := range t.Rows {
		for _, value := range row.Values {
			lines[1+i] = append(lines[1+i], protect(value))
		}
		for _, c := range all {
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
