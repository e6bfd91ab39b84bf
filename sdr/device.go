// Package sdr connects flowgraphs to radios. Importing it registers the blocks radio_source and radio_sink,
// which work on any [Device]: one of SoapySDR's, the virtual air, or one added with [RegisterDriver].
package sdr

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Device is a radio. Its streams are opened before its clock is started, and closed before it is. The two
// streams may be used at the same time, each by one goroutine. No method may wait without limit for hardware.
type Device interface {
	Receive(context.Context, Tuning) (Receiver, error)
	Transmit(context.Context, Tuning) (Transmitter, error)
	// StartClock makes the device's time 0, now or at the next pulse per second. It is called once.
	StartClock(ctx context.Context, atPulse bool) error
	Close() error
}

// Tuning is how a stream is to be set up. What is empty or zero is left to the device.
type Tuning struct {
	RateHz, FrequencyHz, BandwidthHz float64
	Channels                         []int
	// GainsDB has one for each channel, or is empty.
	GainsDB                          []float64
	Antenna, ClockSource, TimeSource string
	// LOOffsetHz is how far above the carrier the local oscillator (LO) is tuned. With AutoLOOffset, the device
	// chooses it.
	LOOffsetHz   float64
	AutoLOOffset bool
	// TuneArgs, StreamArgs and Settings are the driver's own options. A key that begins with + is passed on without
	// the +, even if the driver does not list it.
	TuneArgs, StreamArgs, Settings Args
	// TimedBursts says that the transmitter will be given bursts with times, so that it needs the device's clock.
	TimedBursts bool
	// Answers says that the transmitter sends only in response to what the device receives, as a relay does.
	Answers bool
	// Patience is how long the stream may make no progress before it counts as hung.
	Patience time.Duration
}

// Traits say what an open stream can do.
type Traits struct {
	// Timed says that the device has a clock: it timestamps what it receives, and transmits at a given time.
	Timed bool
	// Virtual says that this clock is simulated, and waits for the host. A read then tells the device that the
	// host has written every burst that responds to the samples read before.
	Virtual bool
	// FrequencyHz is what the stream is tuned to.
	FrequencyHz float64

	// A device may leave the rest at zero.

	// RateHz and LOOffsetHz are what the device reads back.
	RateHz, LOOffsetHz float64
	// MinGainDB and MaxGainDB are the range of the gain.
	MinGainDB, MaxGainDB float64
	// BlockSamples is the size of a block, if the stream moves only whole ones. A transmitter then pads the end of
	// each burst to a whole block.
	BlockSamples int
	// HalfDuplex says that the device cannot receive while it transmits.
	HalfDuplex bool
	// ClockFault says why a device that claims to have a clock is not Timed. ClockNote tells of a lesser fault,
	// which is worked around.
	ClockFault, ClockNote string
}

// Chunk is a stretch of samples, equally long on all channels.
type Chunk struct {
	Channels [][]complex64
	// TimeNs is the device time of the first sample, if HasTime.
	TimeNs  int64
	HasTime bool
}

// ErrOverflow is how a [Receiver] reports that samples were lost. The next read goes on after them.
var ErrOverflow = errors.New("the radio's buffer overflowed")

// ErrBadPacket is an [ErrOverflow] whose cause is the link to the radio, and not a slow host.
var ErrBadPacket = fmt.Errorf("a packet from the radio was damaged, which is handled as if %w", ErrOverflow)

// Stream is what both directions have.
type Stream interface {
	Traits() Traits
	// Retune takes on the frequency and the gains of a tuning. It is called between reads or writes.
	Retune(context.Context, Tuning) error
	Close() error
}

// Receiver is a stream from a device.
type Receiver interface {
	Stream
	// Start begins the stream at a device time or, with 0, as soon as it can.
	Start(ctx context.Context, atNs int64) error
	// Read returns from 1 to most samples, which are valid until the next call. It returns [ErrOverflow]
	// after a loss, and io.EOF if the stream has ended.
	Read(ctx context.Context, most int) (Chunk, error)
}

// Transmitter is a stream to a device.
type Transmitter interface {
	Stream
	// Now returns the time of a timed device.
	Now(context.Context) (ns int64, err error)
	// Write queues all of a chunk. One without a time follows the last, or leaves at once.
	Write(ctx context.Context, chunk Chunk, endsBurst bool) error
	// Mishaps returns how many late bursts and underflows the device has reported since the last call.
	Mishaps(context.Context) (lateBursts, underflows int64, err error)
}
