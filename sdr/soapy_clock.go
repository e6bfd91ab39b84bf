//go:build cgo

package sdr

// #include <SoapySDR/Device.h>
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
)

const (
	// probeReads is how many reads a radio gets to show two timestamps that agree with the samples between them.
	// One such pair is proof enough, and losses on a busy host can spoil several.
	probeReads = 32
	// probeSamples is the size of these reads. At a tolerance of one sample, it shows a rate that is 0.03% off.
	probeSamples = 4096
	// clockSlackNs is how far a clock may lag behind a timestamp. Some drivers update it once for each transfer.
	clockSlackNs = 50e6
)

// soapyClock is what is known of a radio's clock. It does not change once the clock has been started.
type soapyClock struct {
	// claimed is the driver's word that there is a clock. The rest is measured.
	claimed bool
	// fault says why the clock is of no use. With badTimestamps, those of received samples are not either.
	fault         string
	badTimestamps bool
	// These are faults that are worked around.
	needsReceiver, needsBothRates bool
	// epochNs is what a clock that cannot be set read when it was started. It is taken off all times.
	epochNs int64
	// stopReceiving ends the stream that keeps the clock running, if there is one.
	stopReceiving func()
}

func (c *soapyClock) timed() bool { return c.claimed && c.fault == "" }

func (c *soapyClock) note() string {
	switch {
	case c.needsReceiver:
		return "the clock runs only while the radio receives, so a station that only sends also receives, and discards that"
	case c.needsBothRates:
		return "the driver converts its clock by the other direction's rate, so both rates are always set"
	case c.epochNs != 0:
		return "the clock cannot be set, so times are counted from where it stood at the start"
	}
	return ""
}

// clockJumps makes a change, and reports whether the clock moved further during it than the host's did.
func (d *soapyDevice) clockJumps(change func()) bool {
	if !d.clock.claimed || d.virtual {
		change()
		return false
	}
	began := time.Now()
	before, errBefore := d.now()
	change()
	after, errAfter := d.now()
	jumped := after < before || after-before > time.Since(began).Nanoseconds()+clockSlackNs
	return jumped && errBefore == nil && errAfter == nil
}

// measureClock compares the clock with received samples, before a stream that relies on it is set up. It receives
// as many channels as that stream has, since a radio may have timestamps in one mode and not in another.
func (d *soapyDevice) measureClock(ctx context.Context, s *soapyStream) error {
	transmits := s.direction == C.SOAPY_SDR_TX
	needed := !transmits || s.TimedBursts && d.stream(C.SOAPY_SDR_RX) == nil
	if !needed || !d.clock.timed() || d.virtual {
		return nil
	}
	spare, err := d.openSpare(ctx, s)
	if err == nil {
		err = errors.Join(d.compareClock(ctx, spare), spare.Close())
	}
	// A transmitter whose radio cannot receive has only the driver's word.
	if transmits && ctx.Err() == nil && !errors.Is(err, errHung) {
		return nil
	}
	return err
}

// openSpare opens a receive stream like a block's stream, which may be a transmitter's.
func (d *soapyDevice) openSpare(ctx context.Context, like *soapyStream) (*soapyStream, error) {
	spare := &soapyStream{device: d, direction: C.SOAPY_SDR_RX, Tuning: like.Tuning, traits: like.traits}
	err := d.control.do(ctx, setupLimit, func() error {
		if like.direction == C.SOAPY_SDR_RX {
			return spare.setUp()
		}
		// Stream options may choose a mode with or without timestamps, so they are kept. Each direction lists its own.
		forced := Args{}
		for key, value := range like.StreamArgs {
			forced["+"+strings.TrimPrefix(key, "+")] = value
		}
		spare.Tuning = Tuning{
			RateHz: like.RateHz, FrequencyHz: like.FrequencyHz, LOOffsetHz: like.traits.LOOffsetHz,
			Channels: like.Channels, StreamArgs: forced, Patience: like.Patience,
		}
		if err := spare.configure(); err != nil {
			return err
		}
		return spare.setUp()
	})
	if err != nil {
		return nil, err
	}
	spare.thread = newThread()
	d.spares = append(d.spares, spare)
	return spare, nil
}

// compareClock finds out whether timestamps count the samples, and whether the clock is the one that they come from.
// Neither test depends on how fast the host is.
func (d *soapyDevice) compareClock(ctx context.Context, spare *soapyStream) error {
	idleNs, err := spare.Now(ctx)
	if err != nil {
		return err
	}
	time.Sleep(time.Millisecond)
	beforeNs, err := spare.Now(ctx)
	if err != nil {
		return err
	}
	if err := spare.Start(ctx, 0); err != nil {
		return err
	}
	stampNs, fault, err := checkTimestamps(ctx, spare)
	if err != nil {
		return err
	}
	afterNs, err := spare.Now(ctx)
	if err != nil {
		return err
	}
	switch {
	case fault != "":
		d.clock.fault, d.clock.badTimestamps = fault, true
	case afterNs == beforeNs:
		d.clock.fault = "the radio's clock stands still; check its reference"
	case stampNs < beforeNs-clockSlackNs || stampNs > afterNs+clockSlackNs:
		d.clock.fault = fmt.Sprintf("the radio's clock read %.3f s when its timestamps read %.3f s; update its driver and firmware",
			float64(afterNs)/1e9, float64(stampNs)/1e9)
	default:
		d.clock.needsReceiver = beforeNs == idleNs
	}
	return nil
}

// checkTimestamps reads until a timestamp agrees with the one before it, and returns it. If none does, it says what
// is wrong with them.
func checkTimestamps(ctx context.Context, s *soapyStream) (stampNs int64, fault string, err error) {
	// counted is the samples since stampNs, or 0 if there is no timestamp to count from.
	counted, speed, stamps := 0, math.NaN(), 0
	for reads := 0; reads < probeReads; {
		chunk, err := s.Read(ctx, probeSamples)
		if errors.Is(err, ErrOverflow) {
			counted = 0
			continue
		}
		if err != nil {
			return 0, "", err
		}
		reads++
		if chunk.HasTime && counted > 0 {
			stamped := float64(chunk.TimeNs-stampNs) * s.traits.RateHz / 1e9
			if math.Abs(stamped-float64(counted)) <= 1 && stamped > 0 {
				return chunk.TimeNs, "", nil
			}
			speed = stamped / float64(counted)
		}
		if chunk.HasTime {
			stampNs, counted = chunk.TimeNs, 0
			stamps++
		}
		if chunk.HasTime || counted > 0 {
			counted += len(chunk.Channels[0])
		}
	}
	cure := "update its driver and firmware"
	if len(s.Channels) > 1 {
		cure = "use one channel, as some radios have no timestamps with more"
	}
	switch {
	case stamps == 0:
		return 0, "the radio's samples have no timestamps; " + cure, nil
	case math.IsNaN(speed):
		// No two timestamps could be compared, which says nothing against them.
		return stampNs, "", nil
	case speed == 0:
		return 0, "the radio's timestamps do not advance; " + cure, nil
	}
	return 0, fmt.Sprintf("the radio's timestamps advance %.4g times as fast as its samples; %s", speed, cure), nil
}

func (d *soapyDevice) StartClock(ctx context.Context, atPulse bool) (err error) {
	switch {
	case atPulse && !d.clock.timed():
		return errors.New("this radio has no clock to start at a pulse; set pps to false")
	case atPulse:
		err = d.control.do(ctx, setupLimit, d.startAtPulse)
	case d.clock.claimed:
		err = d.control.do(context.Background(), d.patience, d.startNow)
	}
	if err != nil || !d.clock.needsReceiver || d.stream(C.SOAPY_SDR_RX) != nil {
		return err
	}
	return d.keepClockRunning(ctx)
}

// startNow makes the time 0. A driver that cannot set its clock does not say so, and so it is read back.
func (d *soapyDevice) startNow() error {
	began := time.Now()
	if err := d.setTime(0, ""); err != nil || d.virtual || !d.clock.timed() {
		return err
	}
	now, err := d.now()
	if now > time.Since(began).Nanoseconds()+clockSlackNs {
		d.clock.epochNs = now
	}
	return err
}

// keepClockRunning receives and discards samples until the device is closed. If that fails, the clock stops, which
// the transmitter reports.
func (d *soapyDevice) keepClockRunning(ctx context.Context) error {
	spare, err := d.openSpare(ctx, d.stream(C.SOAPY_SDR_TX))
	if err != nil {
		return err
	}
	if err := spare.Start(ctx, 0); err != nil {
		return errors.Join(err, spare.Close())
	}
	// The last bursts need the clock after the run has been told to stop.
	running, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		for {
			if _, err := spare.Read(running, transferSamples); err != nil && !errors.Is(err, ErrOverflow) {
				return
			}
		}
	}()
	d.clock.stopReceiving = func() {
		cancel()
		<-ended
		_ = spare.Close()
	}
	return nil
}

// startAtPulse makes the time 0 at the next pulse per second (PPS), and waits for that pulse. It first sets the
// clock far ahead, so that the pulse shows as a step back.
func (d *soapyDevice) startAtPulse() error {
	const (
		ahead = int64(time.Hour)
		// A pulse is due within a second.
		patience = 1500 * time.Millisecond
	)
	if err := errors.Join(d.setTime(ahead, ""), d.setTime(0, "PPS")); err != nil {
		return err
	}
	for began, over := time.Now(), false; !over; time.Sleep(time.Millisecond) {
		over = time.Since(began) > patience
		if now, err := d.now(); err != nil || now < ahead {
			return err
		}
	}
	return errors.New("no pulse per second has come; check time_source and its cable")
}

func (d *soapyDevice) setTime(ns int64, when string) error {
	withString(when, func(when *C.char) { C.SoapySDRDevice_setHardwareTime(d.handle, C.longlong(ns), when) })
	return lastError("set the clock")
}

func (d *soapyDevice) now() (ns int64, err error) {
	withString("", func(clock *C.char) { ns = int64(C.SoapySDRDevice_getHardwareTime(d.handle, clock)) })
	return ns - d.clock.epochNs, lastError("read the clock")
}
