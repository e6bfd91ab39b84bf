package results

import "io"

// PrintMeters writes the meters of a single run, each by name and with no reason for stopping.
func PrintMeters(out io.Writer, rows []Row) error {
	// A row without a name makes the printer give names a column, even if there is only one.
	p := NewPrinter(out, &Table{Rows: append([]Row{{}}, rows...)})
	p.heading[len(p.heading)-1] = ""
	return p.Print(rows)
}
