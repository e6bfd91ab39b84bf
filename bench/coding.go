//go:build linux

package main

func init() {
	// A decoder's time is its own, as its twin's flowgraph holds nothing else that takes any.
	decoding := func(settings ...string) measurement { return working("decoder", "data", "decode", settings...) }
	bcjr, gnuradioBCJR := decoding(), gnuradio("bcjr")
	benchmarks = append(benchmarks,
		benchmark{name: "exact BCJR, code (23,35), 150 bits", unit: "b", cores: 1, ours: bcjr, peer: gnuradioBCJR, target: 800},
		benchmark{name: "exact BCJR, a single lane", unit: "b", cores: 1, ours: decoding("lanes=1", "bits=5e6"), peer: gnuradioBCJR, target: 100},
		benchmark{name: "Viterbi, K=7, 1024 bits", unit: "b", cores: 1, peer: gnuradio("viterbi"), target: 2,
			ours: decoding("decoder=viterbi_decoder", "generators=133,171", "terminated=true", "packet_bits=1024")},
		benchmark{name: "whole `arc` simulation", unit: "b", cores: 2, ours: sweeping("arc", "bits"),
			peer: times(2, gnuradioQPSKLink), peerName: "(QPSK link)", target: 3},
		// A time limit discards the chunks under way, which here would be a twentieth of all in a second.
		benchmark{name: "whole `arc_coded` simulation", unit: "b", cores: 2,
			ours: sweepingUntil([]string{"--max-bits=1.5e8", "--max-time=8s"}, "arc_coded", "bits"),
			peer: onCores(1, gnuradioBCJR), peerName: "(one BCJR pass)", target: 100},
	)
}
