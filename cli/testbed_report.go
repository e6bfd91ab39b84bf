package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/text/quantity"
)

const testbedReportVersion = 1

// testbedReport is what testbed prints, in the form that --json gives it.
type testbedReport struct {
	Version  int          `json:"version"`
	Testbed  string       `json:"testbed"`
	Seed     uint64       `json:"seed"`
	Seconds  float64      `json:"seconds"`
	Nodes    []nodeReport `json:"nodes"`
	Warnings []string     `json:"warnings,omitempty"`
}

type nodeReport struct {
	Name     string                  `json:"name"`
	State    testbed.State           `json:"state"`
	Host     string                  `json:"host,omitempty"`
	PID      int                     `json:"pid,omitempty"`
	Restarts int                     `json:"restarts"`
	Error    string                  `json:"error,omitempty"`
	Meters   map[string]report.Meter `json:"meters"`
	Blocks   []report.Block          `json:"blocks"`
	Links    []linkReport            `json:"links,omitempty"`

	run *runReport
}

// linkReport is what a node has heard of one sender.
type linkReport struct {
	From   string  `json:"from"`
	Bursts int64   `json:"bursts"`
	SNRDB  float64 `json:"snr_db"`
	// Control says that the bursts are beacons or feedback.
	Control bool `json:"control,omitempty"`
}

func newLinkReports(links []testbed.Link) (heard []linkReport) {
	for _, link := range links {
		if link.Bursts > 0 {
			heard = append(heard, linkReport{link.From, link.Bursts, math.Round(100*quantity.Decibels(link.SNR)) / 100, link.Control})
		}
	}
	return heard
}

func (n nodeReport) countedAnything() bool { return n.run.countedAnything() }

func newTestbedReport(t *testbed.Testbed, seed uint64, elapsed time.Duration) *testbedReport {
	r := &testbedReport{Version: testbedReportVersion, Testbed: t.Name, Seed: seed, Seconds: elapsed.Seconds(), Warnings: t.Warnings()}
	for _, node := range t.Nodes {
		status := node.Status()
		run := &runReport{Seconds: r.Seconds, Meters: map[string]report.Meter{}, Blocks: report.NewBlocks(status.Blocks)}
		for _, m := range status.Meters {
			run.addMeter(m.Name, m.Count)
		}
		r.Nodes = append(r.Nodes, nodeReport{
			Name: node.Name, State: status.State, Host: status.Host, PID: status.PID, Restarts: status.Restarts, Error: status.Error,
			Meters: run.Meters, Blocks: run.Blocks, Links: newLinkReports(status.Links), run: run,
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
		for _, link := range node.Links {
			bursts := "bursts"
			if link.Control {
				bursts = "control bursts"
			}
			fmt.Fprintf(table, "%s\tfrom %s\t%s %d, mean SNR %.1f dB\n", node.Name, link.From, bursts, link.Bursts, link.SNRDB)
		}
		rows = append(rows, node.run.rows...)
	}
	if err := table.Flush(); err != nil || len(rows) == 0 {
		return err
	}
	fmt.Fprintln(out)
	return results.PrintMeters(out, rows)
}
