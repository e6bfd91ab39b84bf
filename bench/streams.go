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
	// Both ends run until the stream ends.
	end := func(flowgraph, block string) (float64, error) {
		args := append(own(flowgraph, []string{endpoint}), "--max-time=1m")
		return reporting(args, func(r *runReport) float64 { return r.block(block).Items / r.Seconds })(on)
	}
	sent := make(chan error, 1)
	go func() {
		_, err := end("zmq_send", "out")
		sent <- err
	}()
	rate, err := end("zmq_receive", "sink")
	if err != nil {
		return 0, err
	}
	return rate, <-sent
}
