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
	"github.com/coopwave/coopwave/internal/link"
	"github.com/coopwave/coopwave/internal/results"
)

const runReportVersion = 1

// runReport is what run prints, in the form that --json gives it.
type runReport struct {
	Version   int                    `json:"version"`
	Flowgraph string                 `json:"flowgraph"`
	Seed      uint64                 `json:"seed"`
	Seconds   float64                `json:"seconds"`
	Meters    map[string]meterReport `json:"meters"`
	Blocks    []blockReport          `json:"blocks"`

	rows []results.Row
}

type meterReport struct {
	Trials       int64   `json:"trials"`
	Bits         int64   `json:"bits"`
	BitErrors    int64   `json:"bit_errors"`
	BER          float64 `json:"ber"`
	BERLow       float64 `json:"ber_low"`
	BERHigh      float64 `json:"ber_high"`
	Symbols      int64   `json:"symbols"`
	SymbolErrors int64   `json:"symbol_errors"`
	SER          float64 `json:"ser"`
	Packets      int64   `json:"packets"`
	PacketErrors int64   `json:"packet_errors"`
	PER          float64 `json:"per"`
}

type blockReport struct {
	Name        string           `json:"name"`
	Calls       int64            `json:"calls"`
	Items       int64            `json:"items"`
	BusySeconds float64          `json:"busy_seconds"`
	Counts      map[string]int64 `json:"counts,omitempty"`

	// counts are in the block's own order.
	counts []graph.Count
}

func newRunReport(flowgraph string, seed uint64, g *graph.Graph, elapsed time.Duration) *runReport {
	r := &runReport{Version: runReportVersion, Flowgraph: flowgraph, Seed: seed, Seconds: elapsed.Seconds(), Meters: map[string]meterReport{}}
	for name, block := range g.Blocks {
		if m, ok := block.(interface{ Count() meter.Count }); ok {
			r.addMeter(name, m.Count())
		}
	}
	r.addBlocks(g.Counters())
	return r
}

func (r *runReport) addMeter(name string, c meter.Count) {
	low, high := c.Interval()
	r.Meters[name] = meterReport{c.Trials, c.Bits, c.BitErrors, c.BER(), low, high,
		c.Symbols, c.SymbolErrors, c.SER(), c.Packets, c.PacketErrors, c.PER()}
	row := results.NewRow(c)
	row.Meter, row.Seconds = name, r.Seconds
	r.rows = append(r.rows, row)
}

func (r *runReport) addBlocks(counters []graph.Counters) {
	for _, c := range counters {
		r.Blocks = append(r.Blocks, blockReport{c.Block, c.Calls, c.Items, c.Busy.Seconds(), link.ByName(c.Counts), c.Counts})
	}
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
		slices.ContainsFunc(r.Blocks, func(block blockReport) bool { return spellCounts(block.counts) != "" })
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
	gap := "\n"
	for _, block := range r.Blocks {
		if counts := spellCounts(block.counts); counts != "" {
			fmt.Fprintf(out, "%s%s: %s\n", gap, block.Name, counts)
			gap = ""
		}
	}
	return nil
}

// printTables writes the meters, and the counters if they are asked for or there is nothing else to show.
func (r *runReport) printTables(out io.Writer, counters bool) error {
	if err := results.PrintMeters(out, r.rows); err != nil || !counters && len(r.rows) > 0 {
		return err
	}
	if len(r.rows) > 0 {
		fmt.Fprintln(out)
	}
	busy := 1e-9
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
