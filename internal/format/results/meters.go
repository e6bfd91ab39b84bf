package results

import (
	"io"
	"slices"
)

// PrintMeters writes the meters of a single run, each by name: first the bits, and then the metrics of packets.
func PrintMeters(out io.Writer, rows []Row) error {
	// A row without a name makes the printer give names a column, even if there is only one.
	outline := &Table{Rows: append([]Row{{}}, rows...)}
	ofBits := NewPrinter(out, outline)
	ofBits.measured = []printedColumn{bitsColumn, errorsColumn, valueColumn(BER), intervalColumn(BER), valueColumn(SER), valueColumn(PER), secondsColumn}
	if err := ofBits.Print(rows); err != nil || !anyHas(rows, PER) {
		return err
	}
	if _, err := io.WriteString(out, "\n"); err != nil {
		return err
	}
	ofPackets := NewPrinter(out, outline)
	for _, metric := range []Metric{PER, Outage, Throughput} {
		if anyHas(rows, metric) {
			ofPackets.measured = append(ofPackets.measured, valueColumn(metric), intervalColumn(metric))
		}
	}
	return ofPackets.Print(rows)
}

func anyHas(rows []Row, metric Metric) bool {
	return slices.ContainsFunc(rows, func(row Row) bool {
		_, measured := row.Rates[metric]
		return measured
	})
}
