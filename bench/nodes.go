//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

func init() {
	for _, node := range [][2]string{
		{"live_df_alamouti", "relay1"}, {"live_df_alamouti", "destination"},
		{"live_af_alamouti", "relay1"}, {"live_af_alamouti", "destination"},
		{"live_rstbc", "relay1"}, {"live_rstbc", "destination"},
		{"live_sdf", "relay"}, {"live_sdf", "destination"},
		{"live_arc", "relay1"}, {"live_arc", "destination"},
		{"live_arc_coded", "relay1"}, {"live_arc_coded", "destination"},
	} {
		goal := 20e6
		if node[0] == "live_arc_coded" {
			goal = 5e6
		}
		benchmarks = append(benchmarks, benchmark{
			name: fmt.Sprintf("node `%s` of `%s`", node[1], node[0]), unit: "S", cores: 1,
			ours: replaying(node[0], node[1]), peer: constant(goal), peerName: "(goal)", target: 1,
		})
	}
	benchmarks = append(benchmarks, benchmark{
		name: "node `source` of `live_arc`", unit: "S", cores: 1, ours: sending("live_arc"), peer: constant(20e6), peerName: "(goal)", target: 1,
	})
	remarks = append(remarks, remark{"turnaround", turnaroundLatency})
}

type nodeReport struct {
	Name string
	runReport
}

// testbed runs one, and returns the report of a node with the seconds of the whole run.
func (b bench) testbed(name, node string, args ...string) (*runReport, error) {
	output, err := b.output(b.binary, append([]string{"testbed", name, "--json"}, args...)...)
	var report struct {
		Seconds float64
		Nodes   []nodeReport
	}
	if err == nil {
		err = json.Unmarshal(output, &report)
	}
	if err != nil {
		return nil, err
	}
	own := report.Nodes[slices.IndexFunc(report.Nodes, func(n nodeReport) bool { return n.Name == node })].runReport
	own.Seconds = report.Seconds
	return &own, nil
}

// replaying measures the samples of one antenna that a node gets through when it hears its own recording.
func replaying(testbed, node string) measurement {
	return func(on bench) (float64, error) {
		folder, err := os.MkdirTemp("", "coopwave-bench-")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(folder)
		path := filepath.Join(folder, "node.sigmf-meta")
		live, err := bench{binary: on.binary, cores: 2}.testbed(testbed, node, "--in-process", "--set", "bits=1e6", "--record", node+"="+path)
		if err != nil {
			return 0, err
		}
		replayed, err := on.testbed(testbed, node, "--node", node, "--replay", path)
		if err != nil {
			return 0, err
		}
		return live.block("receiver").Counts["received_samples"] / replayed.Seconds, nil
	}
}

// sending measures the samples that a source makes, per second that its blocks before the radio are at work.
func sending(testbed string) measurement {
	return func(on bench) (float64, error) {
		source, err := on.testbed(testbed, "source", "--in-process", "--set", "bits=1e6")
		if err != nil {
			return 0, err
		}
		busy := -source.block("transmitter").Busy
		for _, block := range source.Blocks {
			busy += block.Busy
		}
		return source.block("transmitter").Items / busy, nil
	}
}

// turnaroundLatency is the time that a relay's turnaround leaves after a burst, less the margin that it kept.
func turnaroundLatency(on bench) (string, error) {
	const slotMicroseconds, burstMicroseconds = 13632, 6688
	relay, err := on.testbed("live_df_alamouti", "relay1", "--real-time", "--set", "bits=3e6", "--set", "turnaround_slots=2")
	if err != nil {
		return "", err
	}
	counts := relay.block("transmitter").Counts
	latency := func(margin string) float64 { return (2.5*slotMicroseconds - burstMicroseconds - counts[margin]) / 1000 }
	return fmt.Sprintf("Turnaround latency of a `live_df_alamouti` relay in real time, from the end of a burst until its answer reaches the radio: "+
		"median %.1f ms, 99th percentile %.1f ms, over %.0f bursts.", latency("median_margin_us"), latency("p99_margin_us"), counts["bursts"]), nil
}
