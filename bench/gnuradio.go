//go:build linux

package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// gnuradioTable has the cases with a twin in bench/gnuradio.
//
// All but the chain of multiplies take one core. On two, a sweep runs two independent copies, whereas a
// GNU Radio flowgraph waits for its slowest block, and the ratio would show only that.
func gnuradioTable() table {
	noise := inLanes(1, running("noise"))
	qpskLink := simulating("link", "symbols", qpskInNoise...)
	replayedLink := twinAtBestBuffer("`fastnoise_source_c`", "qpsk_link", "replayed")
	bcjr := []peer{{"`trellis.siso_f`", twin("bcjr", defaultBuffer)}}
	viterbi := []peer{{"`fec.cc_decoder`", twin("viterbi", defaultBuffer)}}
	return table{"Against GNU Radio", againstGNURadio, []benchmark{
		{name: "ten complex multiplies", unit: "S", cores: 2, ours: inLanes(1, running("multiplies")),
			peers: twinAtBestBuffer("`multiply_const_cc`", "multiplies")},
		{name: "Gaussian noise", unit: "S", cores: 1, ours: noise,
			peers: twinAtBestBuffer("`noise_source_c`", "noise", "fresh")},
		{name: "Gaussian noise, against replayed noise", unit: "S", cores: 1, ours: noise,
			peers: twinAtBestBuffer("`fastnoise_source_c`", "noise", "replayed")},
		{name: "QPSK AWGN link", unit: "sym", cores: 1, ours: qpskLink,
			peers: twinAtBestBuffer("`noise_source_c`", "qpsk_link", "fresh")},
		{name: "QPSK AWGN link, against replayed noise and data", unit: "sym", cores: 1, ours: qpskLink, peers: replayedLink},
		firCase(16),
		firCase(64),
		firCase(512),
		firCase(4096),
		{name: "exact BCJR, code (23,35), 150 bits", unit: "b", cores: 1, ours: decoding("bcjr", 16), peers: bcjr},
		{name: "exact BCJR, one lane", unit: "b", cores: 1, ours: decoding("bcjr", 1), peers: bcjr},
		{name: "LTE turbo decoder, 6144 bits, 6 iterations, against one BCJR pass", unit: "b", cores: 1, ours: decoding("turbo", 16), peers: bcjr},
		{name: "Viterbi, K=7, 1024 bits", unit: "b", cores: 1, ours: decoding("viterbi", 16), peers: viterbi},
		{name: "Viterbi, one lane", unit: "b", cores: 1, ours: decoding("viterbi", 1), peers: viterbi},
		ofdmCase(500), // packets of 1500 bytes overflow the buffers of GNU Radio's transmitter
		ofdmCase(96),
	}}
}

var qpskInNoise = []string{"fading=awgn", "modulation=qpsk", "snr_db=7"}

func firCase(length int) benchmark {
	taps := make([]string, length)
	for i := range taps {
		taps[i] = strconv.Itoa(i + 1)
	}
	return benchmark{
		name: fmt.Sprintf("FIR, %d taps", length), unit: "S", cores: 1,
		ours: inLanes(1, running("fir", "taps="+strings.Join(taps, ","))),
		peers: slices.Concat(
			twinAtBestBuffer("`fir_filter_ccf`", "fir", "fir_filter_ccf", strconv.Itoa(length)),
			twinAtBestBuffer("`fft_filter_ccf`", "fir", "fft_filter_ccf", strconv.Itoa(length)),
		),
	}
}

// decoding measures information bits per second that the block "decode" spends at work, as its twin does.
func decoding(flowgraph string, lanes int, settings ...string) workload {
	// Without decoding the BER is 8e-2. The twins have the same limit.
	const maxBER = 1e-2
	return inLanes(lanes, func(on bench) (float64, error) {
		report, err := on.run(withSettings(own(flowgraph, fmt.Sprint("lanes=", lanes)), settings)...)
		if err != nil {
			return 0, err
		}
		meter := report.Meters["destination"]
		if meter.BER > maxBER {
			return 0, fmt.Errorf("the BER is %.2g, so the decoder did not do its work", meter.BER)
		}
		return meter.Bits / report.block("decode").Busy, nil
	})
}

// Values of GNU Radio's setting buffer_size, in bytes. Larger buffers save it switches between threads.
const (
	defaultBuffer = 32 << 10
	largeBuffer   = 128 << 10
)

// twinAtBestBuffer offers a twin with each size of buffer, so that the faster one counts.
func twinAtBestBuffer(name, script string, args ...string) []peer {
	return []peer{{name, twin(script, defaultBuffer, args...)}, {name, twin(script, largeBuffer, args...)}}
}

// twin runs a script in bench/gnuradio, whose last line of output is its rate.
func twin(script string, bufferBytes int, args ...string) measurement {
	return func(on bench) (float64, error) {
		command := []string{
			fmt.Sprint("GR_CONF_DEFAULT_BUFFER_SIZE=", bufferBytes),
			"/usr/bin/python3", "-B", filepath.Join("bench", "gnuradio", script+".py"),
		}
		output, err := on.output("env", append(command, args...)...)
		if err != nil {
			return 0, err
		}
		output = bytes.TrimSpace(output)
		lastLine := output[bytes.LastIndexByte(output, '\n')+1:]
		return strconv.ParseFloat(string(lastLine), 64)
	}
}
