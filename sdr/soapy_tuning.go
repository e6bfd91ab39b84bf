//go:build cgo

package sdr

// #include <SoapySDR/Device.h>
import "C"

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"
)

// Drivers silently take the nearest value that they can, so rate and frequency are read back.
const (
	// rateTolerance is 0.1 ppm, far under the sampling frequency offset between two crystals.
	rateTolerance = 1e-7
	// rateResolutionHz allows for the drivers that read back whole hertz, rounded down.
	rateResolutionHz = 1
	// frequencyTolerance is 10 ppm, like a crystal's own error, which the receiver corrects as part of the CFO.
	frequencyTolerance = 1e-5
)

// autoLOOffset is in sample rates. The signal reaches to 0.5, and the decimation filter needs the rest to fall off.
const autoLOOffset = 0.75

// configure sets up all that comes before the stream itself.
func (s *soapyStream) configure() error {
	d := s.device
	if err := d.chooseReferences(s.Tuning); err != nil {
		return err
	}
	if err := d.writeSettings(s.Settings); err != nil {
		return err
	}
	for _, channel := range s.Channels {
		if err := s.configureChannel(C.size_t(channel)); err != nil {
			return err
		}
	}
	// The directions may share a clock, so that setting one has moved the other.
	for _, other := range d.streams {
		if _, err := d.readRate(other.direction, C.size_t(other.Channels[0]), other.RateHz); err != nil {
			return errors.New("this radio has one sample rate for both directions; give its two blocks the same rate_hz")
		}
	}
	return s.setFrequencyAndGain(s.Tuning, &s.traits)
}

func (s *soapyStream) configureChannel(channel C.size_t) (err error) {
	d, h := s.device, s.device.handle
	if count := C.SoapySDRDevice_getNumChannels(h, s.direction); channel >= count {
		return fmt.Errorf("there is no channel %d: the radio has %d in this direction, counted from 0", channel, count)
	}
	s.traits.HalfDuplex = !bool(C.SoapySDRDevice_getFullDuplex(h, s.direction, channel))
	if len(d.streams) > 0 && s.traits.HalfDuplex {
		return errors.New("this radio cannot keep receiving while it transmits; use one radio for each direction")
	}
	if err := s.setRate(channel); err != nil {
		return err
	}
	s.traits.RateHz, err = d.readRate(s.direction, channel, s.RateHz)
	if err != nil {
		return err
	}
	if s.BandwidthHz > 0 && C.SoapySDRDevice_setBandwidth(h, s.direction, channel, C.double(s.BandwidthHz)) != 0 {
		return lastError("set the bandwidth")
	}
	limits := C.SoapySDRDevice_getGainRange(h, s.direction, channel)
	s.traits.MinGainDB, s.traits.MaxGainDB = float64(limits.minimum), float64(limits.maximum)
	return choose("antenna", s.Antenna, func(n *C.size_t) **C.char { return C.SoapySDRDevice_listAntennas(h, s.direction, channel, n) },
		func(name *C.char) { C.SoapySDRDevice_setAntenna(h, s.direction, channel, name) })
}

// setRate gives an unused direction the stream's rate too, since drivers convert between time and samples by the
// rate of either. That direction may refuse; if it matters, the measurement of the clock will show it.
func (s *soapyStream) setRate(channel C.size_t) error {
	d, rate := s.device, C.double(s.RateHz)
	setOwn := func() error {
		if C.SoapySDRDevice_setSampleRate(d.handle, s.direction, channel, rate) != 0 {
			return fmt.Errorf("%w; set rate_hz to a rate that the radio has", lastError("set the sample rate"))
		}
		return nil
	}
	opposite := C.SOAPY_SDR_RX + C.SOAPY_SDR_TX - s.direction
	count := C.SoapySDRDevice_getNumChannels(d.handle, opposite)
	if err := setOwn(); err != nil || count == 0 || d.stream(opposite) != nil {
		return err
	}
	if d.clockJumps(func() { C.SoapySDRDevice_setSampleRate(d.handle, opposite, min(channel, count-1), rate) }) {
		d.clock.needsBothRates = true
	}
	// Where the directions share a clock, the stream's own must have the last word.
	if _, err := d.readRate(s.direction, channel, s.RateHz); err != nil {
		return setOwn()
	}
	return nil
}

func (d *soapyDevice) readRate(direction C.int, channel C.size_t, wantedHz float64) (float64, error) {
	rate := float64(C.SoapySDRDevice_getSampleRate(d.handle, direction, channel))
	tolerance := rateTolerance * wantedHz
	if rate == math.Trunc(rate) {
		tolerance += rateResolutionHz
	}
	if math.Abs(rate-wantedHz) > tolerance {
		return 0, fmt.Errorf("asked for %.10g samples a second, the radio chose %.10g; set rate_hz to a rate that it has", wantedHz, rate)
	}
	return rate, nil
}

// choose sets a named option, such as an antenna. It first checks the name against the driver's list, because a
// setter that a driver lacks succeeds and does nothing.
func choose(what, wanted string, list func(*C.size_t) **C.char, set func(*C.char)) error {
	if wanted == "" {
		return nil
	}
	if known := takeStrings(list); !slices.Contains(known, wanted) {
		return fmt.Errorf("the radio has no %s %q; it offers %s", what, wanted, listOrNone(known))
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

// takeOptions returns the keys in a driver's list of options.
func takeOptions(list func(count *C.size_t) *C.SoapySDRArgInfo) (keys []string) {
	var count C.size_t
	native := list(&count)
	for _, option := range unsafe.Slice(native, count) {
		keys = append(keys, C.GoString(option.key))
	}
	C.SoapySDRArgInfoList_clear(native, count)
	return keys
}

// checkOptions returns a user's options as the driver takes them. Drivers ignore a key that they do not know, so one
// that is not in their list is refused, unless a + forces it.
func checkOptions(param string, given Args, listed []string) (Args, error) {
	options := Args{}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		name, forced := strings.CutPrefix(key, "+")
		if !forced && !slices.Contains(listed, name) {
			return nil, fmt.Errorf("the driver lists no %q for %s; it offers %s, and +%[1]s passes it on regardless", name, param, listOrNone(listed))
		}
		options[name] = given[key]
	}
	return options, nil
}

func (d *soapyDevice) writeSettings(given Args) error {
	if len(given) == 0 {
		return nil
	}
	listed := takeOptions(func(n *C.size_t) *C.SoapySDRArgInfo { return C.SoapySDRDevice_getSettingInfo(d.handle, n) })
	settings, err := checkOptions("settings", given, listed)
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		withString(key, func(name *C.char) {
			withString(settings[key], func(value *C.char) { C.SoapySDRDevice_writeSetting(d.handle, name, value) })
		})
		if err := lastError("write the setting " + key); err != nil {
			return err
		}
	}
	return nil
}

func (s *soapyStream) streamArgs() (Args, error) {
	listed := takeOptions(func(n *C.size_t) *C.SoapySDRArgInfo {
		return C.SoapySDRDevice_getStreamArgsInfo(s.device.handle, s.direction, C.size_t(s.Channels[0]), n)
	})
	args, err := checkOptions("stream_args", s.StreamArgs, listed)
	if err != nil {
		return nil, err
	}
	// With this a USRP drops all of a late burst, and not only its head. Older drivers take it without listing it.
	const policy = "underflow_policy"
	if s.TimedBursts && args[policy] == "" && (s.device.driver == "uhd" || slices.Contains(listed, policy)) {
		args[policy] = "next_burst"
	}
	return args, nil
}

// setFrequencyAndGain sets what may change while the stream runs, and notes the outcome in traits.
func (s *soapyStream) setFrequencyAndGain(t Tuning, traits *Traits) error {
	for i, channel := range t.Channels {
		tuner := soapyTuner{handle: s.device.handle, direction: s.direction, channel: C.size_t(channel), Tuning: t}
		if err := tuner.tune(traits); err != nil {
			return err
		}
		if len(t.GainsDB) == 0 {
			continue
		}
		if err := tuner.setGain(C.double(t.GainsDB[i])); err != nil {
			return err
		}
	}
	return nil
}

// soapyTuner is the front end of one channel.
type soapyTuner struct {
	Tuning
	handle    *C.SoapySDRDevice
	direction C.int
	channel   C.size_t
}

func (t soapyTuner) tune(traits *Traits) error {
	if !t.AutoLOOffset {
		return t.tuneWithOffset(t.LOOffsetHz, traits)
	}
	if t.tuneWithOffset(autoLOOffset*t.RateHz, traits) == nil {
		return nil
	}
	return t.tuneWithOffset(0, traits)
}

// tuneWithOffset puts the LO beside the carrier. The radio's digital mixer shifts the signal back.
func (t soapyTuner) tuneWithOffset(offsetHz float64, traits *Traits) error {
	listed := takeOptions(func(n *C.size_t) *C.SoapySDRArgInfo {
		return C.SoapySDRDevice_getFrequencyArgsInfo(t.handle, t.direction, t.channel, n)
	})
	args, err := checkOptions("tune_args", t.TuneArgs, listed)
	if err != nil {
		return err
	}
	// The far edge of the signal lies this far from the LO.
	edgeHz := math.Abs(offsetHz) + t.RateHz/2
	if offsetHz != 0 {
		if reach := t.mixerReach(); reach < edgeHz {
			return fmt.Errorf("the radio has no room for an LO offset of %g Hz, as its digital mixer reaches %g Hz; lower lo_offset_hz, or set it to 0", offsetHz, reach)
		}
		args["OFFSET"] = strconv.FormatFloat(offsetHz, 'f', -1, 64)
	}
	kwargs := toKwargs(args)
	defer C.SoapySDRKwargs_clear(&kwargs)
	if C.SoapySDRDevice_setFrequency(t.handle, t.direction, t.channel, C.double(t.FrequencyHz), &kwargs) != 0 {
		return lastError("set the frequency")
	}
	frequency := float64(C.SoapySDRDevice_getFrequency(t.handle, t.direction, t.channel))
	if math.Abs(frequency/t.FrequencyHz-1) > frequencyTolerance {
		return fmt.Errorf("asked for %.10g Hz, the radio tuned to %.10g; set frequency_hz within its range", t.FrequencyHz, frequency)
	}
	traits.FrequencyHz, traits.LOOffsetHz = frequency, 0
	if offsetHz == 0 {
		return nil
	}
	withString("RF", func(name *C.char) {
		traits.LOOffsetHz = float64(C.SoapySDRDevice_getFrequencyComponent(t.handle, t.direction, t.channel, name)) - frequency
	})
	// A synthesizer has steps, but a driver that ignores the offset misses it by all of it.
	if math.Abs(traits.LOOffsetHz-offsetHz) > math.Abs(offsetHz)/4 {
		return fmt.Errorf("asked for an LO offset of %g Hz, the radio chose %.0f; set lo_offset_hz to 0", offsetHz, traits.LOOffsetHz)
	}
	return t.widenFilter(2 * edgeHz)
}

// mixerReach returns how far the digital mixer can shift either way, or 0 if there is none.
func (t soapyTuner) mixerReach() (hz float64) {
	const mixer = "BB"
	stages := takeStrings(func(n *C.size_t) **C.char {
		return C.SoapySDRDevice_listFrequencies(t.handle, t.direction, t.channel, n)
	})
	if !slices.Contains(stages, mixer) {
		return 0
	}
	withString(mixer, func(name *C.char) {
		var count C.size_t
		ranges := C.SoapySDRDevice_getFrequencyRangeComponent(t.handle, t.direction, t.channel, name, &count)
		defer C.SoapySDR_free(unsafe.Pointer(ranges))
		for _, r := range unsafe.Slice(ranges, count) {
			hz = max(hz, min(-float64(r.minimum), float64(r.maximum)))
		}
	})
	return hz
}

// widenFilter makes sure that the analogue filter, which is centred on the LO, passes the signal.
func (t soapyTuner) widenFilter(neededHz float64) error {
	// A filter's steps may leave it a little short, which the signal's guard band allows.
	const enough = 0.95
	width := float64(C.SoapySDRDevice_getBandwidth(t.handle, t.direction, t.channel))
	// A width of 0 means that there is no filter to set.
	if width > 0 && width < enough*neededHz && t.BandwidthHz == 0 {
		C.SoapySDRDevice_setBandwidth(t.handle, t.direction, t.channel, C.double(neededHz))
		width = float64(C.SoapySDRDevice_getBandwidth(t.handle, t.direction, t.channel))
	}
	if width > 0 && width < enough*neededHz {
		return fmt.Errorf("with this LO offset the signal needs a filter of %g Hz, but that has %g; raise bandwidth_hz, or lower lo_offset_hz", neededHz, width)
	}
	return nil
}

func (t soapyTuner) setGain(db C.double) error {
	limits := C.SoapySDRDevice_getGainRange(t.handle, t.direction, t.channel)
	hasRange := limits.minimum < limits.maximum
	if hasRange && (db < limits.minimum || db > limits.maximum) {
		return fmt.Errorf("the radio has no gain of %g dB; set gain_db from %g to %g", db, limits.minimum, limits.maximum)
	}
	// Automatic gain control is turned off.
	if C.SoapySDRDevice_hasGainMode(t.handle, t.direction, t.channel) {
		C.SoapySDRDevice_setGainMode(t.handle, t.direction, t.channel, false)
	}
	C.SoapySDRDevice_setGain(t.handle, t.direction, t.channel, db)
	return lastError("set the gain")
}
