package results

import (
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
	out     io.Writer
	heading []string
	widths  []int
	// texts is how many columns at the start hold text, and are aligned to the left.
	texts      int
	showMeters bool
	printed    bool
}

// The widths leave room for the longest usual cell, because rows to come are not known.
var printedColumns = []struct {
	heading string
	width   int
}{
	{"bits", 6}, {"errors", 6}, {"BER", 8}, {"95% interval", 19}, {"SER", 8}, {"PER", 8}, {"seconds", 7}, {"stop", 0},
}

// NewPrinter makes the columns wide enough for the parameter values and meters of a table's rows. A
// single meter needs no column.
func NewPrinter(out io.Writer, outline *Table) *Printer {
	p := &Printer{out: out, heading: slices.Clone(outline.Params)}
	p.showMeters = slices.ContainsFunc(outline.Rows, func(row Row) bool { return row.Meter != outline.Rows[0].Meter })
	if p.showMeters {
		p.heading = append(p.heading, meterColumn)
	}
	p.texts = len(p.heading)
	for _, name := range p.heading {
		p.widths = append(p.widths, utf8.RuneCountInString(name))
	}
	for _, row := range outline.Rows {
		for i, cell := range p.textCells(row) {
			p.widths[i] = max(p.widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, c := range printedColumns {
		p.heading = append(p.heading, c.heading)
		p.widths = append(p.widths, c.width)
	}
	return p
}

// Print writes rows, and before the first of all the heading.
func (p *Printer) Print(rows []Row) error {
	var text strings.Builder
	for _, row := range rows {
		if !p.printed {
			p.printed = true
			text.WriteString(p.line(p.heading))
		}
		text.WriteString(p.line(append(p.textCells(row), measuredCells(row)...)))
	}
	_, err := io.WriteString(p.out, text.String())
	return err
}

func (p *Printer) line(cells []string) string {
	padded := make([]string, len(cells))
	for i, cell := range cells {
		if i < p.texts {
			padded[i] = fmt.Sprintf("%-*s", p.widths[i], cell)
		} else {
			padded[i] = fmt.Sprintf("%*s", p.widths[i], cell)
		}
	}
	return strings.Join(padded, "  ") + "\n"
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

func measuredCells(row Row) []string {
	ber, measured := row.Rates[BER]
	interval := fmt.Sprintf("%.2e - %.2e", ber.Low, ber.High)
	if !measured {
		interval = "-"
	} else if ber.Value == 0 {
		interval = fmt.Sprintf("below %.2e", ber.High)
	}
	return []string{
		Abbreviate(row.Count.Bits), Abbreviate(row.Count.BitErrors), rateCell(row, BER), interval, rateCell(row, SER), rateCell(row, PER),
		fmt.Sprintf("%.2f", row.Seconds), string(row.Stop),
	}
}

func rateCell(row Row, metric Metric) string {
	rate, measured := row.Rates[metric]
	switch {
	case !measured:
		return "-"
	case rate.Value == 0:
		return "0"
	}
	return fmt.Sprintf("%.2e", rate.Value)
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
