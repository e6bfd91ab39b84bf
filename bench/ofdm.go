//go:build linux

package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// What the receiver hears. The twin, gnuradio/ofdm_rx.py, has the same values.
const (
	recordedPackets = 64
	pauseSamples    = 400
	burstSNRdB      = 25
	// cfo is a third of the spacing of 64 subcarriers, in cycles per sample.
	cfo = 1.0 / 3 / 64
)

// ofdmCase counts payload bits, not samples: our bursts are longer than GNU Radio's for the same payload.
func ofdmCase(packetBytes int) benchmark {
	return benchmark{
		name: fmt.Sprintf("OFDM receiver, %d-byte packets", packetBytes), unit: "b", cores: 1,
		ours:  inLanes(1, receivingBursts(8*packetBytes)),
		peers: twinAtBestBuffer("`digital.ofdm_rx`", "ofdm_rx", strconv.Itoa(packetBytes)),
	}
}

// receivingBursts measures the payload bits per second that come out of a looped recording.
func receivingBursts(packetBits int) measurement {
	return inTemporaryFolder(func(on bench, folder string) (float64, error) {
		recording := filepath.Join(folder, "bursts.cf32")
		sent := filepath.Join(folder, "sent.cf32")
		received := filepath.Join(folder, "received.cf32")

		transmit := own("ofdm_tx", "recording="+recording,
			fmt.Sprint("packet_bits=", packetBits), fmt.Sprint("packets=", recordedPackets))
		if _, err := on.run(append(transmit, "--record", "data.out="+sent)...); err != nil {
			return 0, err
		}
		if err := impairRecording(recording); err != nil {
			return 0, err
		}

		// An untimed pass shows that the rate is one of correct packets.
		receiveOnce := own("ofdm_rx", "recording="+recording, "radio.loop=false")
		if _, err := on.run(append(receiveOnce, "--record", "check.out="+received)...); err != nil {
			return 0, err
		}
		if err := expectSamePackets(sent, received); err != nil {
			return 0, err
		}
		return running("ofdm_rx", "recording="+recording)(on)
	})
}

// impairRecording adds pauses, a carrier frequency offset and noise to a file of bursts.
func impairRecording(path string) error {
	raw, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	bursts := make([]complex64, len(raw)/binary.Size(complex64(0)))
	if _, err := binary.Decode(raw, binary.LittleEndian, bursts); err != nil {
		return err
	}
	var heard []complex64
	pause := make([]complex64, pauseSamples)
	for burst := range slices.Chunk(bursts, len(bursts)/recordedPackets) {
		heard = append(heard, burst...)
		heard = append(heard, pause...)
	}
	noisePower := meanPower(bursts) / math.Pow(10, burstSNRdB/10.0)
	sigma := math.Sqrt(noisePower / 2)
	random := rand.New(rand.NewPCG(1, 1))
	for n, sample := range heard {
		rotation := cmplx.Rect(1, 2*math.Pi*cfo*float64(n))
		noise := complex(sigma*random.NormFloat64(), sigma*random.NormFloat64())
		heard[n] = complex64(complex128(sample)*rotation + noise)
	}
	raw, err = binary.Append(nil, binary.LittleEndian, heard)
	if err != nil {
		return err
	}
	return os.WriteFile(path, raw, 0o600)
}

func meanPower(samples []complex64) float64 {
	var energy float64
	for _, s := range samples {
		energy += float64(real(s)*real(s) + imag(s)*imag(s))
	}
	return energy / float64(len(samples))
}

func expectSamePackets(sentPath, receivedPath string) error {
	sent, err := os.ReadFile(sentPath)
	if err != nil {
		return err
	}
	received, err := os.ReadFile(receivedPath)
	if err != nil {
		return err
	}
	if !bytes.Equal(sent, received) {
		return errors.New("the receiver lost or damaged packets, so its rate does not count")
	}
	return nil
}
