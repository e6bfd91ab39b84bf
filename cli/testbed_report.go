package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

const testbedReportVersion = 1

// testbedReport is what testbed prints, in the form that --json gives it.
type testbedReport struct {
	Version int          `json:"version"`
	Testbed string       `json:"testbed"`
	Seed    uint64       `json:"seed"`
	Seconds float64      `json:"seconds"`
	Nodes   []nodeReport `json:"nodes"`
}

type nodeReport struct {
	Name     string                  `json:"name"`
	State    testbed.State           `json:"state"`
	PID      int                     `json:"pid,omitempty"`
	Restarts int                     `json:"restarts"`
	Error    string                  `json:"error,omitempty"`
	Meters   map[string]report.Meter `json:"meters"`
	Blocks   []report.Block          `json:"blocks"`

	run *runReport
}

func (n nodeReport) countedAnything() bool { return n.run.countedAnything() }

func newTestbedReport(t *testbed.Testbed, seed uint64, elapsed time.Duration) *testbedReport {
	r := &testbedReport{Version: testbedReportVersion, Testbed: t.Name, Seed: seed, Seconds: elapsed.Seconds()}
	for _, node := range t.Nodes {
		status := node.Status()
		run := &runReport{Seconds: r.Seconds, Meters: map[string]report.Meter{}, Blocks: report.NewBlocks(status.Blocks)}
		for _, m := range status.Meters {
			run.addMeter(m.Name, m.Count)
		}
		r.Nodes = append(r.Nodes, nodeReport{
			Name: node.Name, State: status.State, PID: status.PID, Restarts: status.Restarts, Error: status.Error,
			Meters: run.Meters, Blocks: run.Blocks, run: run,
		})
	}
	return r
}

// printProgress keeps JSON to one line, so that a reader can follow it.
func (r *testbedReport) printProgress(out io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(out).Encode(r)
	}
	fmt.Fprintf(out, "\nafter %.1f s\n", r.Seconds)
	return r.print(out, false)
}

func (r *testbedReport) print(out io.Writer, asJSON bool) error {
	if asJSON {
		return printJSON(out, r)
	}
	var rows []results.Row
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, node := range r.Nodes {
		if node.Restarts > 0 {
			fmt.Fprintf(table, "%s\tprocess\trestarts %d\n", node.Name, node.Restarts)
		}
		for _, block := range node.Blocks {
			if counts := spellCounts(block.Ordered); counts != "" {
				fmt.Fprintf(table, "%s\t%s\t%s\n", node.Name, block.Name, counts)
			}
		}
		rows = append(rows, node.run.rows...)
	}
	if err := table.Flush(); err != nil || len(rows) == 0 {
		return err
	}
	fmt.Fprintln(out)
	return results.PrintMeters(out, rows)
}
