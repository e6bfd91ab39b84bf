//go:build linux

package main

import (
	"fmt"
	"net"
)

func init() {
	benchmarks = append(benchmarks,
		benchmark{name: "64-tap FIR", unit: "S", cores: 1, ours: running("fir", "fir"), peer: gnuradio("fir"), target: 5},
		benchmark{name: "lossless ZeroMQ link", unit: "S", cores: 2, ours: losslessLink, peer: constant(40e6), peerName: "(goal)", target: 1, oneLevel: true},
	)
}

func constant(rate float64) measurement { return func(bench) (float64, error) { return rate, nil } }

// losslessLink measures two processes on the same cores, joined by TCP on loopback.
func losslessLink(on bench) (float64, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	endpoint := fmt.Sprint("endpoint=tcp://", listener.Addr())
	listener.Close()
	sent := make(chan error, 1)
	go func() {
		_, err := running("zmq_send", "out", endpoint)(on)
		sent <- err
	}()
	// The receiver must outlast the sender, whose end of stream ends it.
	receiver := append(own("zmq_receive", []string{endpoint}), "--max-time=1m")
	rate, err := reporting(receiver, func(r *runReport) float64 { return r.block("sink").Items / r.Seconds })(on)
	if err != nil {
		return 0, err
	}
	return rate, <-sent
}
