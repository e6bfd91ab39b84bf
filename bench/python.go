//go:build linux

package main

import "fmt"

var timeOfACall = layout{[]string{"Time for a frame"}, func(b benchmark, on bench, o options) ([]string, error) {
	rates, err := takeTurns(on, o.repeats, b.ours.rate)
	if err != nil {
		return nil, err
	}
	return []string{threeDigits(1e6/median(rates[0])) + " µs"}, nil
}}

// pythonCallTable has what a python block costs that returns its input as it is.
func pythonCallTable() table {
	t := table{title: "A python block that does nothing", layout: timeOfACall}
	for _, c := range []struct {
		stream               string
		cores, lanes, length int
	}{
		{"samples", 2, 1, 8192},
		{"observations", 2, 1, 48},
		{"observations", 2, 32, 48},
		{"observations", 2, 256, 48},
		{"observations", 1, 256, 48},
	} {
		flowgraph := own("python_idle", "stream="+c.stream, fmt.Sprint("lanes=", c.lanes), fmt.Sprint("length=", c.length))
		name := fmt.Sprintf("python, %s of length %d", c.stream, c.length)
		t.benchmarks = append(t.benchmarks, benchmark{name: name, unit: "frames", cores: c.cores, ours: inLanes(c.lanes, callRate(flowgraph, "idle"))})
	}
	return t
}

// callRate measures the calls of one block, per second that it takes.
func callRate(args []string, block string) measurement {
	return func(on bench) (float64, error) {
		report, err := on.run(args...)
		if err != nil {
			return 0, err
		}
		return report.block(block).Calls / report.block(block).Busy, nil
	}
}

// pythonSweepTable includes the start of the interpreters.
func pythonSweepTable() table {
	const example = "examples/python_relay.json"
	rate := sweeping([]string{"--max-bits=1e13", "--max-time=2s"}, example, "bits", []string{"snr_db=15"})
	return table{"A relay in Python", rateOnly, []benchmark{
		{name: "sweep of `python_relay.json`", unit: "b", cores: 2, ours: workload{rate, lanesOf(example)}},
	}}
}
