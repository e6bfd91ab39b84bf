//go:build cgo

package sdr

// #include <SoapySDR/Device.h>
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// quirks are where a driver departs from SoapySDR's contract.
type quirks struct {
	// clockless drivers ignore the time of a burst, or make up their timestamps, whatever they claim.
	clockless bool
	// holdsPartialBlocks drivers send a burst only when it fills whole transfers.
	holdsPartialBlocks bool
	// failsWithThree drivers return 3 from a write that failed.
	failsWithThree bool
}

// driverQuirks goes by the driver's own key, in lower case.
var driverQuirks = map[string]quirks{
	"hackrf":   {clockless: true, holdsPartialBlocks: true},
	"plutosdr": {clockless: true, failsWithThree: true},
	"rtlsdr":   {clockless: true},
}

type soapyDevice struct {
	handle  *C.SoapySDRDevice
	control *thread
	quirks
	timed, virtual bool
	streams        []*soapyStream
	// patience is that of its streams.
	patience time.Duration
}

func openSoapy(ctx context.Context, args Args) (Device, error) {
	if err := loadModules(); err != nil {
		return nil, err
	}
	d := &soapyDevice{control: newThread(), patience: setupLimit}
	if err := d.control.do(ctx, setupLimit, func() error { return d.make(args) }); err != nil {
		d.control.end()
		return nil, err
	}
	return d, nil
}

func (d *soapyDevice) make(args Args) error {
	kwargs := toKwargs(args)
	defer C.SoapySDRKwargs_clear(&kwargs)
	if d.handle = C.SoapySDRDevice_make(&kwargs); d.handle == nil {
		return fmt.Errorf("%w; coopwave devices lists the radios whose driver module is installed", lastError("open the radio"))
	}
	d.quirks = driverQuirks[strings.ToLower(takeString(C.SoapySDRDevice_getDriverKey(d.handle)))]
	withString("", func(clock *C.char) { d.timed = bool(C.SoapySDRDevice_hasHardwareTime(d.handle, clock)) && !d.clockless })
	info := C.SoapySDRDevice_getHardwareInfo(d.handle)
	defer C.SoapySDRKwargs_clear(&info)
	d.virtual = fromKwargs(info)["virtual_time"] == "true"
	return nil
}

func (d *soapyDevice) Receive(ctx context.Context, tuning Tuning) (Receiver, error) {
	return d.open(ctx, C.SOAPY_SDR_RX, tuning)
}

func (d *soapyDevice) Transmit(ctx context.Context, tuning Tuning) (Transmitter, error) {
	return d.open(ctx, C.SOAPY_SDR_TX, tuning)
}

func (d *soapyDevice) open(ctx context.Context, direction C.int, tuning Tuning) (*soapyStream, error) {
	if slices.ContainsFunc(d.streams, func(s *soapyStream) bool { return s.direction == direction }) {
		return nil, errors.New("two blocks use this radio in the same direction; give one block all the channels")
	}
	s := &soapyStream{device: d, direction: direction, Tuning: tuning}
	d.patience = tuning.Patience
	err := d.control.do(ctx, setupLimit, func() (err error) {
		if err := d.chooseReferences(tuning); err != nil {
			return err
		}
		for i := range tuning.Channels {
			if s.tunedHz, err = d.tune(direction, tuning, i); err != nil {
				return err
			}
		}
		return s.setUp()
	})
	if err != nil {
		return nil, err
	}
	s.thread = newThread()
	d.streams = append(d.streams, s)
	return s, nil
}

// choose sets a named option, such as an antenna. It first checks the name against the driver's list, because a
// setter that a driver lacks succeeds and does nothing.
func choose(what, wanted string, list func(*C.size_t) **C.char, set func(*C.char)) error {
	if wanted == "" {
		return nil
	}
	if known := takeStrings(list); !slices.Contains(known, wanted) {
		return fmt.Errorf("the radio has no %s %q; it offers %s", what, wanted, cmp.Or(strings.Join(known, ", "), "none"))
	}
	withString(wanted, set)
	return lastError("set the " + what)
}

func (d *soapyDevice) chooseReferences(t Tuning) error {
	err := errors.Join(
		choose("clock_source", t.ClockSource, func(n *C.size_t) **C.char { return C.SoapySDRDevice_listClockSources(d.handle, n) },
			func(name *C.char) { C.SoapySDRDevice_setClockSource(d.handle, name) }),
		choose("time_source", t.TimeSource, func(n *C.size_t) **C.char { return C.SoapySDRDevice_listTimeSources(d.handle, n) },
			func(name *C.char) { C.SoapySDRDevice_setTimeSource(d.handle, name) }))
	if err != nil || t.ClockSource == "" || t.ClockSource == "internal" {
		return err
	}
	return d.awaitLock(t)
}

// awaitLock waits until the radio has locked to its frequency reference, if it has a sensor for that.
func (d *soapyDevice) awaitLock(t Tuning) error {
	const sensor = "ref_locked"
	sensors := takeStrings(func(n *C.size_t) **C.char { return C.SoapySDRDevice_listSensors(d.handle, n) })
	if !slices.Contains(sensors, sensor) {
		return nil
	}
	locked := false
	for began := time.Now(); !locked && time.Since(began) < t.Patience; time.Sleep(10 * time.Millisecond) {
		withString(sensor, func(name *C.char) { locked = takeString(C.SoapySDRDevice_readSensor(d.handle, name)) == "true" })
	}
	if !locked {
		return fmt.Errorf("the radio does not lock to the clock_source %q; check the reference and its cable", t.ClockSource)
	}
	return nil
}

// Drivers silently take the nearest value that they can, so rate and frequency are read back. These relative
// tolerances allow for a synthesizer's rounding.
const (
	// rateTolerance is 0.1 ppm, far under the sampling frequency offset between two crystals.
	rateTolerance = 1e-7
	// frequencyTolerance is 10 ppm, like a crystal's own error, which the receiver corrects as part of the CFO.
	frequencyTolerance = 1e-5
)

// tune sets up the ith channel, and returns its frequency.
func (d *soapyDevice) tune(direction C.int, t Tuning, i int) (float64, error) {
	h, channel := d.handle, C.size_t(t.Channels[i])
	if count := C.SoapySDRDevice_getNumChannels(h, direction); channel >= count {
		return 0, fmt.Errorf("there is no channel %d: the radio has %d in this direction, counted from 0", channel, count)
	}
	if len(d.streams) > 0 && !C.SoapySDRDevice_getFullDuplex(h, direction, channel) {
		return 0, errors.New("this radio cannot keep receiving while it transmits; use one radio for each direction")
	}
	if C.SoapySDRDevice_setSampleRate(h, direction, channel, C.double(t.RateHz)) != 0 {
		return 0, lastError("set the sample rate")
	}
	if rate := float64(C.SoapySDRDevice_getSampleRate(h, direction, channel)); math.Abs(rate/t.RateHz-1) > rateTolerance {
		return 0, fmt.Errorf("asked for %.10g samples a second, the radio chose %.10g; set rate_hz to a rate that it has", t.RateHz, rate)
	}
	if t.BandwidthHz > 0 && C.SoapySDRDevice_setBandwidth(h, direction, channel, C.double(t.BandwidthHz)) != 0 {
		return 0, lastError("set the bandwidth")
	}
	if err := choose("antenna", t.Antenna, func(n *C.size_t) **C.char { return C.SoapySDRDevice_listAntennas(h, direction, channel, n) },
		func(name *C.char) { C.SoapySDRDevice_setAntenna(h, direction, channel, name) }); err != nil {
		return 0, err
	}
	return d.setFrequencyAndGain(direction, t, i)
}

// setFrequencyAndGain sets what may change while the ith channel streams, and returns its frequency.
func (d *soapyDevice) setFrequencyAndGain(direction C.int, t Tuning, i int) (float64, error) {
	h, channel := d.handle, C.size_t(t.Channels[i])
	if C.SoapySDRDevice_setFrequency(h, direction, channel, C.double(t.FrequencyHz), nil) != 0 {
		return 0, lastError("set the frequency")
	}
	frequency := float64(C.SoapySDRDevice_getFrequency(h, direction, channel))
	if math.Abs(frequency/t.FrequencyHz-1) > frequencyTolerance {
		return 0, fmt.Errorf("asked for %.10g Hz, the radio tuned to %.10g; set frequency_hz within its range", t.FrequencyHz, frequency)
	}
	if len(t.GainsDB) == 0 {
		return frequency, nil
	}
	return frequency, d.setGain(direction, channel, C.double(t.GainsDB[i]))
}

func (d *soapyDevice) setGain(direction C.int, channel C.size_t, db C.double) error {
	limits := C.SoapySDRDevice_getGainRange(d.handle, direction, channel)
	hasRange := limits.minimum < limits.maximum
	if hasRange && (db < limits.minimum || db > limits.maximum) {
		return fmt.Errorf("the radio has no gain of %g dB; set gain_db from %g to %g", db, limits.minimum, limits.maximum)
	}
	// Automatic gain control is turned off.
	if C.SoapySDRDevice_hasGainMode(d.handle, direction, channel) {
		C.SoapySDRDevice_setGainMode(d.handle, direction, channel, false)
	}
	C.SoapySDRDevice_setGain(d.handle, direction, channel, db)
	return lastError("set the gain")
}

func (d *soapyDevice) StartClock(ctx context.Context, atPulse bool) error {
	switch {
	case atPulse && !d.timed:
		return errors.New("this radio has no clock to start at a pulse; set pps to false")
	case atPulse:
		return d.control.do(ctx, setupLimit, d.startAtPulse)
	case d.timed:
		return d.control.do(context.Background(), d.patience, func() error { return d.setTime(0, "") })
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
	return ns, lastError("read the clock")
}

// Close does not free a device that hangs, since a call may still be inside it.
func (d *soapyDevice) Close() error {
	defer d.control.end()
	if d.control.stuck.Load() || slices.ContainsFunc(d.streams, func(s *soapyStream) bool { return s.thread.stuck.Load() }) {
		return nil
	}
	return d.control.do(context.Background(), d.patience, func() error {
		C.SoapySDRDevice_unmake(d.handle)
		return lastError("close the radio")
	})
}
