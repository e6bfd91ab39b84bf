package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/format/results"
)

const runReportVersion = 1

// runReport is what run prints, in the form that --json gives it.
type runReport struct {
	Version   int                     `json:"version"`
	Flowgraph string                  `json:"flowgraph"`
	Seed      uint64                  `json:"seed"`
	Seconds   float64                 `json:"seconds"`
	Meters    map[string]report.Meter `json:"meters"`
	Blocks    []report.Block          `json:"blocks"`
	Senders   []senderReport          `json:"senders,omitempty"`

	rows []results.Row
}

func newRunReport(flowgraph string, seed uint64, g *graph.Graph, elapsed time.Duration) *runReport {
	r := &runReport{Version: runReportVersion, Flowgraph: flowgraph, Seed: seed, Seconds: elapsed.Seconds(), Meters: map[string]report.Meter{}}
	for name, block := range g.Blocks {
		if m, ok := block.(interface{ Count() meter.Count }); ok {
			r.addMeter(name, m.Count())
		}
	}
	r.Blocks = report.NewBlocks(g.Counters())
	r.Senders = measureSenders(g)
	return r
}

func (r *runReport) addMeter(name string, c meter.Count) {
	r.Meters[name] = report.NewMeter(c)
	row := results.NewRow(c)
	row.Meter, row.Seconds = name, r.Seconds
	r.rows = append(r.rows, row)
}

var units = map[string]string{"_db": " dB", "_hz": " Hz", "_us": " µs"}

// spellCounts words the levels, and the counts that are not zero.
func spellCounts(counts []graph.Count) string {
	var parts []string
	for _, count := range counts {
		if count.Value != 0 || count.Level {
			name, unit := count.Name, ""
			if at := strings.LastIndexByte(name, '_'); at >= 0 && units[name[at:]] != "" {
				name, unit = name[:at], units[name[at:]]
			}
			parts = append(parts, fmt.Sprintf("%s %d%s", strings.ReplaceAll(name, "_", " "), count.Value, unit))
		}
	}
	return strings.Join(parts, ", ")
}

func (r *runReport) countedAnything() bool {
	return slices.ContainsFunc(r.rows, func(row results.Row) bool { return row.Count.Bits > 0 }) ||
		slices.ContainsFunc(r.Blocks, func(block report.Block) bool { return spellCounts(block.Ordered) != "" })
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func (r *runReport) print(out io.Writer, counters bool) error {
	if err := r.printTables(out, counters); err != nil {
		return err
	}
	printSenders(out, r.Senders)
	gap := "\n"
	for _, block := range r.Blocks {
		if counts := spellCounts(block.Ordered); counts != "" {
			fmt.Fprintf(out, "%s%s: %s\n", gap, block.Name, counts)
			gap = ""
		}
	}
	return nil
}

// printTables writes the meters, and the counters if they are asked for or there is nothing else to show.
func (r *runReport) printTables(out io.Writer, counters bool) error {
	if err := results.PrintMeters(out, r.rows); err != nil {
		return err
	}
	if len(r.rows) > 0 {
		if !counters {
			return nil
		}
		fmt.Fprintln(out)
	}
	busy := 1e-9 // not 0, because the shares are divided by it
	for _, block := range r.Blocks {
		busy += block.BusySeconds
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "block\t calls\t items\titems/s\t  time")
	for _, block := range r.Blocks {
		fmt.Fprintf(table, "%s\t%6s\t%6s\t%7s\t%5.1f%%\n", block.Name, results.Abbreviate(block.Calls), results.Abbreviate(block.Items),
			results.Abbreviate(int64(float64(block.Items)/r.Seconds)), 100*block.BusySeconds/busy)
	}
	return table.Flush()
}
