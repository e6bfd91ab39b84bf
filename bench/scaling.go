//go:build linux

package main

// With time that grows linearly, each of these ratios is 1.
func init() {
	linear := func(name string, ours, usual measurement) benchmark {
		return benchmark{name: name, unit: "b", cores: 1, ours: ours, peer: usual, peerName: "(usual size)", oneLevel: true}
	}
	perRelay := func(relays float64, setting string) measurement {
		return times(relays, sweeping("rstbc", "bits", setting))
	}
	benchmarks = append(benchmarks,
		linear("scaling: `df_alamouti`, 10x the packet", sweeping("df_alamouti", "bits", "packet_bits=2400"), sweeping("df_alamouti", "bits")),
		linear("scaling: `arc`, 10x the packets in a frame", sweeping("arc", "bits", "packets=200"), sweeping("arc", "bits")),
		linear("scaling: `rstbc`, 40 relays against 4, each", perRelay(40, "relays=40"), perRelay(4, "relays=4")),
		linear("scaling: `rstbc`, 256 relays against 128, each", perRelay(256, "relays=256"), perRelay(128, "relays=128")),
	)
	experiment := func(args ...string) measurement {
		return reporting(append([]string{"df_alamouti", "--forever"}, args...), func(r *runReport) float64 { return r.block("data").Items / r.Seconds })
	}
	benchmarks = append(benchmarks, benchmark{
		name: "dashboard without a watcher", unit: "b", cores: 1, ours: experiment("--ui", "127.0.0.1:0"), peer: experiment(), peerName: "(none)", target: 0.98, oneLevel: true,
	})
}
