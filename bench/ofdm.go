//go:build linux

package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

func init() {
	// Packets of 1500 bytes overflow the buffers of GNU Radio's transmitter.
	for _, bytes := range []int{500, 96} {
		benchmarks = append(benchmarks, benchmark{
			name: fmt.Sprintf("OFDM receiver, %d-byte packets", bytes), unit: "S", cores: 1,
			ours: receivingBursts(bytes), peer: gnuradio("ofdm_rx", strconv.Itoa(bytes)), target: 15,
		})
	}
}

// receivingBursts measures samples per second by the bits that come out, so a missed burst does not count.
func receivingBursts(packetBytes int) measurement {
	return func(on bench) (float64, error) {
		folder, err := os.MkdirTemp("", "coopwave-bench-")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(folder)
		const packets = 64
		samples, path := noisyBursts(packets, 4*packetBytes), filepath.Join(folder, "bursts.cf32")
		recording, err := binary.Append(nil, binary.LittleEndian, samples)
		if err == nil {
			err = os.WriteFile(path, recording, 0o600)
		}
		if err != nil {
			return 0, err
		}
		bitRate, err := running("ofdm_rx", "sink", "recording="+path)(on)
		return bitRate * float64(len(samples)) / float64(packets*8*packetBytes), err
	}
}

// noisyBursts returns what the twin hears too: QPSK at 25 dB, a third of a subcarrier off, with 400 samples
// between bursts.
func noisyBursts(packets, length int) (samples []complex64) {
	const amplitude, noise, offset, pause = 0.25, 0.25 * 0.0562, 1.0 / 3 / 64, 400
	layout := burst.NewLayout(burst.Format{Size: 64, Prefix: 16, Senders: 4, Soundings: 3, BlockSlots: 2, Amplitude: amplitude})
	transmitter, source := burst.NewTransmitter(layout, 0), rand.New(rand.NewPCG(1, 1))
	symbols, clean := make([]complex64, length), make([]complex64, layout.Samples(length))
	var gaussian random.Gaussian
	gaussian.Seed(source)
	for slot := range uint32(packets) {
		for i := range symbols {
			symbols[i] = [4]complex64{1 + 1i, 1 - 1i, -1 + 1i, -1 - 1i}[source.IntN(4)] * 0.70710678
		}
		transmitter.Modulate(clean, symbols, 0, &burst.Header{Slot: slot, Length: length, Antennas: 1, PayloadEnd: -1}, &burst.Report{}, offset)
		heard := make([]complex64, len(clean)+pause)
		gaussian.Fill(heard, noise)
		kernel.AddScaled(heard[:len(clean)], clean, 1)
		samples = append(samples, heard...)
	}
	return samples
}
