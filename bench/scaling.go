//go:build linux

package main

import (
	"fmt"
	"math"
)

// scalingTable sets Coopwave against itself at another size or setting.
func scalingTable() table {
	against := func(name string, ours, baseline workload) benchmark {
		return benchmark{name: name, unit: "b", cores: 1, ours: ours, peers: []peer{{rate: baseline.rate}}}
	}
	larger := func(name string, bits float64, flowgraph, setting string) benchmark {
		return against(name, simulatingBits(bits, flowgraph, setting), simulatingBits(bits, flowgraph))
	}
	link := simulating("link", "bits", qpskInNoise...)
	return table{"Scaling", ratioOnly, []benchmark{
		{name: "two sweep workers against one", unit: "b", cores: 2, ours: link, peers: []peer{{rate: onCores(1, link.rate)}}},
		larger("`df_alamouti`, 10x the packet", 6e7, "df_alamouti", "packet_bits=2400"),
		larger("`arc`, 10x the packet", 6e7, "arc", "packet_bits=1500"),
		larger("`arc`, 10x the packets in a frame", 6e7, "arc", "packets=200"),
		larger("`arc_coded`, 10x the packet", 3e7, "arc_coded", "packet_bits=1500"),
		larger("`arc_coded`, 10x the packets in a frame", 3e7, "arc_coded", "packets=200"),
		against("`rstbc`, 40 relays against 4, for each relay", perRelay(40), perRelay(4)),
		against("`rstbc`, 256 relays against 128, for each relay", perRelay(256), perRelay(128)),
		against("BCJR, code (25,33,37) against (23,35)", decoding("bcjr", 16, "generators=25,33,37"), decoding("bcjr", 16)),
		against("BCJR, code (133,171,165) against (133,171)",
			decoding("bcjr", 16, "generators=133,171,165"), decoding("bcjr", 16, "generators=133,171")),
		against("an unwatched dashboard against none", runningForever("--ui", "127.0.0.1:0"), runningForever()),
	}}
}

// simulatingBits sweeps a set number of bits. A limit on time would throw away the trials under way, which
// weighs on long ones.
func simulatingBits(bits float64, flowgraph string, settings ...string) workload {
	limits := []string{fmt.Sprint("--max-bits=", bits)}
	return workload{sweeping(limits, flowgraph, "bits", settings), lanesOf(flowgraph, settings...)}
}

// perRelay counts each bit once for every relay that handles it.
func perRelay(relays float64) workload {
	w := simulatingBits(math.Round(1e8/relays), "rstbc", fmt.Sprint("relays=", relays))
	w.rate = times(relays, w.rate)
	return w
}

func runningForever(flags ...string) workload {
	args := append([]string{"df_alamouti", "--forever"}, flags...)
	return workload{itemRate(args, "data"), lanesOf("df_alamouti")}
}

// onCores runs a measurement on another number of cores than its benchmark.
func onCores(cores int, measure measurement) measurement {
	return func(on bench) (float64, error) {
		on.cores = cores
		return measure(on)
	}
}

// times converts a measurement to another unit.
func times(factor float64, measure measurement) measurement {
	return func(on bench) (float64, error) {
		rate, err := measure(on)
		return factor * rate, err
	}
}
