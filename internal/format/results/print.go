package results

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printer writes rows as a table for people, one by one as they are measured.
type Printer struct {
	out    io.Writer
	metric Metric
	// The text columns come first, and are aligned to the left.
	textHeading         []string
	textWidths          []int
	showMeters, showSNR bool
	// measured are chosen when the first rows come, unless they are set before.
	measured []printedColumn
	printed  bool
}

// printedColumn has room for the longest usual cell, because rows to come are not known.
type printedColumn struct {
	heading string
	width   int
	cell    func(Row) string
}

var (
	bitsColumn    = printedColumn{"bits", 6, func(row Row) string { return Abbreviate(row.Count.Bits) }}
	errorsColumn  = printedColumn{"errors", 6, spellErrors}
	snrColumn     = printedColumn{"SNR dB", 6, func(row Row) string { return cmp.Or(spellSNR(&row, MeasuredSNR), notMeasured) }}
	secondsColumn = printedColumn{"seconds", 7, func(row Row) string { return fmt.Sprintf("%.2f", row.Seconds) }}
	stopColumn    = printedColumn{"stop", 0, func(row Row) string { return string(row.Stop) }}
)

const (
	valueWidth  = len("1.00e-01")
	columnGap   = "  "
	notMeasured = "-"
	// widestLine is the width up to which columns are added that nobody asked for.
	widestLine = 120
)

func valueColumn(metric Metric) printedColumn {
	return printedColumn{metric.Heading(), max(valueWidth, len(metric.Heading())), func(row Row) string {
		rate, measured := row.Rates[metric]
		if !measured {
			return notMeasured
		}
		return metric.Spell(rate.Value)
	}}
}

func intervalColumn(metric Metric) printedColumn {
	return printedColumn{"95% interval", 2*valueWidth + len(" - "), func(row Row) string {
		rate, measured := row.Rates[metric]
		switch {
		case !measured:
			return notMeasured
		case rate.Value == 0:
			return "below " + metric.Spell(rate.High)
		}
		return metric.Spell(rate.Low) + " - " + metric.Spell(rate.High)
	}}
}

// NewPrinter makes the columns wide enough for the parameter values and meters of a table's rows. A
// single meter needs no column.
func NewPrinter(out io.Writer, outline *Table) *Printer {
	p := &Printer{out: out, metric: cmp.Or(outline.Metric, BER), textHeading: slices.Clone(outline.Params)}
	p.showMeters = slices.ContainsFunc(outline.Rows, func(row Row) bool { return row.Meter != outline.Rows[0].Meter })
	p.showSNR = slices.Contains(snrNames(outline.Rows), MeasuredSNR)
	if p.showMeters {
		p.textHeading = append(p.textHeading, meterColumn)
	}
	for _, name := range p.textHeading {
		p.textWidths = append(p.textWidths, utf8.RuneCountInString(name))
	}
	for _, row := range outline.Rows {
		for i, cell := range p.textCells(row) {
			p.textWidths[i] = max(p.textWidths[i], utf8.RuneCountInString(cell))
		}
	}
	return p
}

// chooseColumns shows the sweep's metric with its interval, and beside it the other metrics that fit. A sweep
// by the BER always shows all three error rates.
func (p *Printer) chooseColumns(first []Row) []printedColumn {
	shown := []Metric{p.metric, BER}
	if p.metric == BER {
		shown = append(shown, SER, PER)
	}
	for _, metric := range []Metric{PER, Throughput, Outage, SER} {
		wider := append(slices.Clone(shown), metric)
		if anyHas(first, metric) && p.width(p.columnsOf(wider)) <= widestLine {
			shown = wider
		}
	}
	return p.columnsOf(shown)
}

func (p *Printer) columnsOf(shown []Metric) []printedColumn {
	chosen := []printedColumn{bitsColumn, errorsColumn}
	for _, metric := range Metrics {
		if slices.Contains(shown, metric) {
			chosen = append(chosen, valueColumn(metric))
		}
		if metric == p.metric {
			chosen = append(chosen, intervalColumn(metric))
		}
	}
	if p.showSNR {
		chosen = append(chosen, snrColumn)
	}
	return append(chosen, secondsColumn, stopColumn)
}

// width is that of a line which ends in a long reason for stopping.
func (p *Printer) width(measured []printedColumn) int {
	width := len(Unfinished) + len(columnGap)*(len(p.textWidths)+len(measured)-1)
	for _, textWidth := range p.textWidths {
		width += textWidth
	}
	for _, c := range measured {
		width += c.width
	}
	return width
}

// Print writes rows, and before the first of all the heading.
func (p *Printer) Print(rows []Row) error {
	var text strings.Builder
	if !p.printed && len(rows) > 0 {
		p.printed = true
		if p.measured == nil {
			p.measured = p.chooseColumns(rows)
		}
		text.WriteString(p.line(p.textHeading, func(c printedColumn) string { return c.heading }))
	}
	for _, row := range rows {
		text.WriteString(p.line(p.textCells(row), func(c printedColumn) string { return c.cell(row) }))
	}
	_, err := io.WriteString(p.out, text.String())
	return err
}

func (p *Printer) line(texts []string, cellOf func(printedColumn) string) string {
	var cells []string
	for i, text := range texts {
		cells = append(cells, fmt.Sprintf("%-*s", p.textWidths[i], text))
	}
	for _, c := range p.measured {
		cells = append(cells, fmt.Sprintf("%*s", c.width, cellOf(c)))
	}
	return strings.Join(cells, columnGap) + "\n"
}

func (p *Printer) textCells(row Row) []string {
	cells := slices.Clone(row.Values)
	if p.showMeters {
		cells = append(cells, row.Meter)
	}
	for i, cell := range cells {
		if strings.ContainsFunc(cell, unicode.IsControl) {
			cells[i] = strconv.Quote(cell)
		}
	}
	return cells
}

// Abbreviate writes a count in at most six characters, such as 12345 or 123.4M.
func Abbreviate(n int64) string {
	if n < 100_000 {
		return strconv.FormatInt(n, 10)
	}
	scaled, prefixes := float64(n)/1000, "kMGTPE"
	// From 999.95 on, the number would be rounded to 1000.0.
	for scaled >= 999.95 {
		scaled /= 1000
		prefixes = prefixes[1:]
	}
	return fmt.Sprintf("%.1f%c", scaled, prefixes[0])
}
