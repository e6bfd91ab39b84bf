//go:build linux

package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// measurement does some work once and returns its rate. Start-up is left out on both sides.
type measurement func(on bench) (rate float64, err error)

// bench is where a measurement runs.
type bench struct {
	binary string
	cores  int
	// simd caps the vector level, unless it is empty.
	simd string
}

// output runs a program that is held to the bench's cores.
func (b bench) output(program string, args ...string) ([]byte, error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return nil, err
	}
	var cores []string
	for core := 0; len(cores) < min(b.cores, allowed.Count()); core++ {
		if allowed.IsSet(core) {
			cores = append(cores, strconv.Itoa(core))
		}
	}
	command := exec.Command("taskset", append([]string{"--cpu-list", strings.Join(cores, ","), program}, args...)...)
	var log bytes.Buffer
	command.Stderr = &log
	if b.simd != "" {
		command.Env = append(os.Environ(), "COOPWAVE_SIMD="+b.simd)
	}
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", command, err, &log)
	}
	return output, nil
}

func withSettings(args, settings []string) []string {
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

// inTemporaryFolder gives a measurement a folder for its files.
func inTemporaryFolder(measure func(on bench, folder string) (float64, error)) measurement {
	return func(on bench) (float64, error) {
		folder, err := os.MkdirTemp("", "coopwave-bench-")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(folder)
		return measure(on, folder)
	}
}

// runReport is what a run prints.
type runReport struct {
	Seconds float64
	Meters  map[string]meterReport
	Blocks  []blockReport
}

type meterReport struct {
	Trials    int
	Bits, BER float64
}

type blockReport struct {
	Name   string
	Calls  float64
	Items  float64
	Busy   float64 `json:"busy_seconds"`
	Counts map[string]float64
}

func (r *runReport) block(name string) blockReport {
	return r.Blocks[slices.IndexFunc(r.Blocks, func(b blockReport) bool { return b.Name == name })]
}

// own returns the arguments that run a flowgraph in bench/flowgraphs.
func own(flowgraph string, settings ...string) []string {
	return withSettings([]string{filepath.Join("bench", "flowgraphs", flowgraph+".json")}, settings)
}

// run runs a flowgraph for at most a second.
func (b bench) run(args ...string) (*runReport, error) {
	output, err := b.output(b.binary, append([]string{"run", "--json", "--max-time=1s"}, args...)...)
	if err != nil {
		return nil, err
	}
	var report runReport
	return &report, json.Unmarshal(output, &report)
}

// itemRate measures the items that one block handles, per second of the whole run.
func itemRate(args []string, block string) measurement {
	return func(on bench) (float64, error) {
		report, err := on.run(args...)
		if err != nil {
			return 0, err
		}
		return report.block(block).Items / report.Seconds, nil
	}
}

// running is the itemRate at the sink of a flowgraph in bench/flowgraphs.
func running(flowgraph string, settings ...string) measurement {
	return itemRate(own(flowgraph, settings...), "sink")
}

// simulating sweeps a built-in experiment for a second.
func simulating(flowgraph, column string, settings ...string) workload {
	limits := []string{"--max-bits=1e13", "--max-time=1s"}
	return workload{sweeping(limits, flowgraph, column, settings), lanesOf(flowgraph, settings...)}
}

// lanesOf asks the binary, since experiments choose their own lanes. The shortest run has one trial in each.
func lanesOf(flowgraph string, settings ...string) func(bench) (int, error) {
	return func(on bench) (int, error) {
		report, err := on.run(withSettings([]string{flowgraph, "--set", "bits=1"}, settings)...)
		if err != nil {
			return 0, err
		}
		return report.Meters["destination"].Trials, nil
	}
}

// sweeping measures a column of the destination's counts, "bits" or "symbols", per second of a sweep.
func sweeping(limits []string, flowgraph, column string, settings []string) measurement {
	return inTemporaryFolder(func(on bench, folder string) (float64, error) {
		path := filepath.Join(folder, "point.csv")
		args := append([]string{"sweep", flowgraph, "--out", path}, limits...)
		if _, err := on.output(on.binary, withSettings(args, settings)...); err != nil {
			return 0, err
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return 0, err
		}
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err != nil {
			return 0, err
		}
		var count, seconds float64
		cell := func(name string) string { return rows[1][slices.Index(rows[0], name)] }
		_, err = fmt.Sscan(cell(column)+" "+cell("seconds"), &count, &seconds)
		return count / seconds, err
	})
}
