package results

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

const largestCSV = 64 << 20

// LoadAll reads CSV files, also those that a spreadsheet has saved again. It takes what a chart needs:
// parameters, labels, meters and rates. Each table is named after its file, as briefly as tells it apart.
func LoadAll(paths []string) ([]*Table, error) {
	var tables []*Table
	for _, path := range paths {
		contents, err := safefile.Read(path, largestCSV)
		if err != nil {
			return nil, err
		}
		table, guesses, err := parseAndMend(contents)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, guess := range guesses {
			slog.Warn(path + ": " + guess)
		}
		table.Name = stem(path)
		if slices.ContainsFunc(paths, func(other string) bool { return other != path && stem(other) == table.Name }) {
			table.Name = path
		}
		tables = append(tables, table)
	}
	return tables, nil
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// parseAndMend also returns what it has had to guess.
func parseAndMend(contents []byte) (table *Table, guesses []string, err error) {
	reader, header, err := openCSV(decodeText(contents))
	if err != nil {
		return nil, nil, err
	}
	l, table := newLayout(header)
	var notes [][]string
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			guesses = table.adoptParams(pick(header, l.notes), notes)
			return table, append(guesses, table.unifyCase()...), nil
		}
		if err != nil {
			return nil, nil, err
		}
		if strings.TrimSpace(strings.Join(cells, "")) == "" {
			continue
		}
		row, err := l.readRow(cells)
		if err == nil {
			err = checkValues(table.Params, row)
		}
		if err != nil {
			line, _ := reader.FieldPos(0)
			return nil, nil, fmt.Errorf("line %d: %w", line, err)
		}
		table.Rows = append(table.Rows, row)
		notes = append(notes, pick(cells, l.notes))
	}
}

func pick(cells []string, columns []int) (picked []string) {
	for _, i := range columns {
		picked = append(picked, cells[i])
	}
	return picked
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decodeText reads UTF-8, or UTF-16 with a byte-order mark. Text in another code page comes out with
// replacement characters, which checkValues refuses in the cells that are used.
func decodeText(contents []byte) string {
	// These decoders replace what they cannot read, and do not fail.
	decoded, _, _ := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), contents)
	return lineEnds.Replace(string(decoded))
}

// openCSV finds the separator with which the header makes sense.
func openCSV(text string) (*csv.Reader, []string, error) {
	if strings.HasPrefix(text, "sep=") {
		// The line break stays, so that line numbers are right.
		text = text[max(0, strings.IndexByte(text, '\n')):]
	}
	for _, separator := range ",;\t" {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord = separator, -1
		header, _ := reader.Read()
		if findColumn(header, meterColumn) >= 0 && findColumn(header, string(BER)) >= 0 {
			return reader, header, nil
		}
	}
	return nil, nil, errors.New("the first line does not name the columns meter and ber; give a CSV file that sweep or merge wrote")
}

func findColumn(header []string, name string) int {
	return slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), name) })
}

// layout says which column holds what.
type layout struct {
	width  int
	params []int
	// notes are the columns after meter that mean nothing here, unless they turn out to be parameters.
	notes []int
	fixed map[string]int
	// labels go by the name of their parameter.
	labels map[string]int
	// snrs are the measured ones, by name.
	snrs map[string]int
}

// newLayout takes the unknown columns before meter for parameters, and those after it for notes.
func newLayout(header []string) (layout, *Table) {
	l, table := layout{width: len(header), fixed: map[string]int{}, labels: map[string]int{}, snrs: map[string]int{}}, &Table{}
	for _, c := range firstColumns {
		if i := findColumn(header, c.name); i >= 0 {
			l.fixed[c.name] = i
		}
	}
	meterAt := l.fixed[meterColumn]
	for _, c := range addedColumns {
		if i := findColumn(header[meterAt:], c.name); i >= 0 {
			l.fixed[c.name] = meterAt + i
		} else if i := findColumn(header, c.name); i >= 0 && hasAddedMetric(header) {
			l.fixed[c.name] = i
		}
	}
	fixed := slices.Collect(maps.Values(l.fixed))
	for i, name := range header {
		name = strings.TrimSpace(name)
		param, isLabel := strings.CutPrefix(name, labelPrefix)
		switch {
		case name == "" || slices.Contains(fixed, i) || hasColumn(firstColumns, name):
		case isLabel && (i > meterAt || findColumn(header, param) >= 0):
			l.labels[param] = i
		case i > meterAt && strings.HasPrefix(name, countPrefix):
		case isMeasuredSNR(name) && (i > meterAt || hasLinkSNR(header)):
			l.snrs[name] = i
		case i < meterAt || strings.HasPrefix(name, paramPrefix):
			l.params = append(l.params, i)
			table.Params = append(table.Params, strings.TrimPrefix(name, paramPrefix))
		default:
			l.notes = append(l.notes, i)
		}
	}
	return l, table
}

// hasAddedMetric tells a file with the added columns from an older one, in which a parameter may have such a name.
func hasAddedMetric(header []string) bool {
	return findColumn(header, Outage.columnNames()[1]) >= 0 || findColumn(header, Throughput.columnNames()[1]) >= 0
}

func (l layout) cell(cells []string, name string) string {
	if i, ok := l.fixed[name]; ok {
		return strings.TrimSpace(cells[i])
	}
	return ""
}

func (l layout) readRow(cells []string) (Row, error) {
	if len(cells) != l.width {
		return Row{}, fmt.Errorf("there are %d cells, but the first line has %d", len(cells), l.width)
	}
	if version := readValue(l.cell(cells, versionColumn)); version != "" && version != strconv.Itoa(csvVersion) {
		return Row{}, fmt.Errorf("%s is %.20q, and this program reads version %d; use a newer coopwave", versionColumn, version, csvVersion)
	}
	row := Row{Meter: strings.TrimPrefix(l.cell(cells, meterColumn), "'"), Rates: map[Metric]Rate{}}
	for _, i := range l.params {
		row.Values = append(row.Values, readValue(cells[i]))
	}
	for param, i := range l.labels {
		if row.Labels == nil {
			row.Labels = map[string]string{}
		}
		row.Labels[param] = readValue(cells[i])
	}
	for _, metric := range Metrics {
		if l.cell(cells, string(metric)) == "" {
			continue
		}
		var err error
		if row.Rates[metric], err = l.readRate(cells, metric); err != nil {
			return Row{}, err
		}
	}
	var err error
	row.SNRs, err = l.readSNRs(cells)
	return row, err
}

// checkValues refuses what a spreadsheet has made of a value, which would silently change the plot.
func checkValues(params []string, row Row) error {
	for i, name := range params {
		value := row.Values[i]
		_, isNumber := parseNumber(value)
		if strings.HasPrefix(value, "#") || hasUnit(name) && !isNumber && !strings.HasPrefix(value, "[") {
			return fmt.Errorf("%s is %.40q, which is no number; a spreadsheet may have taken it for a date or a formula, so type it again", name, value)
		}
	}
	if strings.ContainsRune(strings.Join(slices.Concat(params, row.Values), "")+row.Meter, utf8.RuneError) {
		return errors.New(`a name or value is in an unknown code page; save the file as "CSV UTF-8"`)
	}
	return nil
}

// readRate takes a missing end of the interval to lie at the rate itself.
func (l layout) readRate(cells []string, metric Metric) (Rate, error) {
	var numbers [3]float64 // the rate, and the low and high ends of its interval
	for i, name := range metric.columnNames() {
		cell := l.cell(cells, name)
		x, ok := parseNumber(readValue(cell))
		switch {
		case cell == "":
			x = numbers[0]
		case metric.IsProbability() && (!ok || x < 0 || x > 1):
			return Rate{}, fmt.Errorf("%s is %.40q; want a number from 0 to 1", name, cell)
		case !ok || x < 0:
			return Rate{}, fmt.Errorf("%s is %.40q; want a number that is not negative", name, cell)
		}
		numbers[i] = x
	}
	rate := Rate{numbers[0], numbers[1], numbers[2]}
	if rate.Low > rate.Value || rate.Value > rate.High {
		return Rate{}, fmt.Errorf("%s is %g, outside its interval from %g to %g", metric, rate.Value, rate.Low, rate.High)
	}
	if rate.High == 0 && l.cell(cells, metric.columnNames()[2]) != "" {
		return Rate{}, fmt.Errorf("%s and its interval were rounded to 0; save the column in scientific notation", metric)
	}
	return rate, nil
}

// readValue undoes what protect and spreadsheets do to a cell.
func readValue(cell string) string {
	if text, protected := strings.CutPrefix(cell, "'"); protected {
		return text
	}
	cell = strings.TrimSpace(cell)
	if x, ok := parseNumber(strings.NewReplacer(",", ".", "−", "-").Replace(cell)); ok {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return cell
}

func parseNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && number.MatchString(text)
}
