//go:build linux

package main

import (
	"fmt"
	"math"
)

// With time that grows linearly, each of these ratios is 1.
func init() {
	linear := func(name string, ours, usual measurement) benchmark {
		return benchmark{name: "scaling: " + name, unit: "b", cores: 1, ours: ours, peer: usual, peerName: "(usual size)", oneLevel: true}
	}
	// A limit on time would throw away the trials under way, which weighs on long ones.
	counting := func(bits float64, flowgraph string, settings ...string) measurement {
		return sweepingUntil([]string{fmt.Sprint("--max-bits=", bits)}, flowgraph, "bits", settings...)
	}
	perRelay := func(relays float64) measurement {
		return times(relays, counting(math.Round(1e8/relays), "rstbc", fmt.Sprint("relays=", relays)))
	}
	benchmarks = append(benchmarks,
		linear("`df_alamouti`, 10x the packet", counting(6e7, "df_alamouti", "packet_bits=2400"), counting(6e7, "df_alamouti")),
		linear("`arc`, 10x the packet", counting(6e7, "arc", "packet_bits=1500"), counting(6e7, "arc")),
		linear("`arc`, 10x the packets in a frame", counting(6e7, "arc", "packets=200"), counting(6e7, "arc")),
		linear("`arc_coded`, 10x the packet", counting(3e7, "arc_coded", "packet_bits=1500"), counting(3e7, "arc_coded")),
		linear("`arc_coded`, 10x the packets in a frame", counting(3e7, "arc_coded", "packets=200"), counting(3e7, "arc_coded")),
		linear("`rstbc`, 40 relays against 4, each", perRelay(40), perRelay(4)),
		linear("`rstbc`, 256 relays against 128, each", perRelay(256), perRelay(128)),
	)
	experiment := func(args ...string) measurement {
		return reporting(append([]string{"df_alamouti", "--forever"}, args...), func(r *runReport) float64 { return r.block("data").Items / r.Seconds })
	}
	benchmarks = append(benchmarks, benchmark{
		name: "dashboard without a watcher", unit: "b", cores: 1, ours: experiment("--ui", "127.0.0.1:0"), peer: experiment(), peerName: "(none)", target: 0.98, oneLevel: true,
	})
}
