//go:build linux

package main

import (
	"fmt"
	"net"
)

func transportTable() table {
	twins := []peer{gnuradioLink(defaultBuffer), gnuradioLink(largeBuffer)}
	return table{"Transport", againstGNURadio, []benchmark{
		{name: "lossless ZeroMQ link", unit: "S", cores: 2, ours: inLanes(1, losslessLink), peers: twins},
	}}
}

func freeEndpoint() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return fmt.Sprint("tcp://", listener.Addr()), listener.Close()
}

func gnuradioLink(bufferBytes int) peer {
	return peer{"`push_sink`, `pull_source`", func(on bench) (float64, error) {
		endpoint, err := freeEndpoint()
		if err != nil {
			return 0, err
		}
		return twin("zmq_link", bufferBytes, endpoint)(on)
	}}
}

// losslessLink measures two processes on the same cores, joined by TCP on loopback.
func losslessLink(on bench) (float64, error) {
	endpoint, err := freeEndpoint()
	if err != nil {
		return 0, err
	}
	// Both ends run until the stream ends.
	end := func(flowgraph, block string) (float64, error) {
		return itemRate(append(own(flowgraph, "endpoint="+endpoint), "--max-time=1m"), block)(on)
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
