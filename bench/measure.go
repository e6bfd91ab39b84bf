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

// runReport is what a run prints.
type runReport struct {
	Seconds float64
	Blocks  []blockReport
}

type blockReport struct {
	Name   string
	Items  float64
	Busy   float64 `json:"busy_seconds"`
	Counts map[string]float64
}

func (r *runReport) block(name string) blockReport {
	return r.Blocks[slices.IndexFunc(r.Blocks, func(b blockReport) bool { return b.Name == name })]
}

// own returns the arguments that run a flowgraph in bench/flowgraphs.
func own(flowgraph string, settings []string) []string {
	return withSettings([]string{filepath.Join("bench", "flowgraphs", flowgraph+".json")}, settings)
}

// reporting runs a flowgraph for at most a second, and takes a rate from its report.
func reporting(args []string, rate func(*runReport) float64) measurement {
	return func(on bench) (float64, error) {
		output, err := on.output(on.binary, append([]string{"run", "--json", "--max-time=1s"}, args...)...)
		if err != nil {
			return 0, err
		}
		var report runReport
		if err := json.Unmarshal(output, &report); err != nil {
			return 0, err
		}
		return rate(&report), nil
	}
}

// running measures the items that one block reads, per second of the whole run.
func running(flowgraph, block string, settings ...string) measurement {
	return reporting(own(flowgraph, settings), func(r *runReport) float64 { return r.block(block).Items / r.Seconds })
}

// working measures the items of one block, per second that another spends at work.
func working(flowgraph, counted, timed string, settings ...string) measurement {
	return reporting(own(flowgraph, settings), func(r *runReport) float64 { return r.block(counted).Items / r.block(timed).Busy })
}

// sweeping measures a column of the destination's counts, "bits" or "symbols", per second of a sweep.
func sweeping(flowgraph, column string, settings ...string) measurement {
	return sweepingUntil([]string{"--max-bits=1e13", "--max-time=1s"}, flowgraph, column, settings...)
}

func sweepingUntil(limits []string, flowgraph, column string, settings ...string) measurement {
	return func(on bench) (float64, error) {
		folder, err := os.MkdirTemp("", "coopwave-bench-")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(folder)
		path := filepath.Join(folder, "point.csv")
		args := append([]string{"sweep", flowgraph, "--out", path}, limits...)
		if _, err := on.output(on.binary, withSettings(args, settings)...); err != nil {
			return 0, err
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return 0, err
		}
		table, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err != nil {
			return 0, err
		}
		var count, seconds float64
		cell := func(name string) string { return table[1][slices.Index(table[0], name)] }
		_, err = fmt.Sscan(cell(column)+" "+cell("seconds"), &count, &seconds)
		return count / seconds, err
	}
}

// gnuradio runs a script in bench/gnuradio, whose last line of output is its rate.
func gnuradio(script string, args ...string) measurement {
	return func(on bench) (float64, error) {
		path := filepath.Join("bench", "gnuradio", script+".py")
		output, err := on.output("/usr/bin/python3", append([]string{"-B", path}, args...)...)
		if err != nil {
			return 0, err
		}
		output = bytes.TrimSpace(output)
		return strconv.ParseFloat(string(output[bytes.LastIndexByte(output, '\n')+1:]), 64)
	}
}

// onCores runs a measurement on another number of cores than its benchmark.
func onCores(cores int, measure measurement) measurement {
	return func(on bench) (float64, error) { return measure(bench{on.binary, cores, on.simd}) }
}

// times converts a measurement to another unit.
func times(factor float64, measure measurement) measurement {
	return func(on bench) (float64, error) {
		rate, err := measure(on)
		return factor * rate, err
	}
}
