//go:build linux

package main

var (
	qpskLink         = sweeping("link", "symbols", "fading=awgn", "modulation=qpsk", "snr_db=7")
	gnuradioQPSKLink = gnuradio("qpsk_link")
)

func init() {
	benchmarks = append(benchmarks,
		benchmark{name: "ten complex multiplies", unit: "S", cores: 2, ours: running("multiplies", "sink"), peer: gnuradio("multiplies"), target: 6},
		benchmark{name: "Gaussian noise", unit: "S", cores: 1, ours: running("noise", "sink"), peer: gnuradio("noise"), target: 30},
		benchmark{name: "QPSK AWGN link", unit: "sym", cores: 2, ours: qpskLink, peer: gnuradioQPSKLink, target: 15},
		benchmark{name: "two sweep workers", unit: "sym", cores: 2, ours: qpskLink, peer: onCores(1, qpskLink), peerName: "(one worker)", target: 1.8, oneLevel: true},
	)
}
