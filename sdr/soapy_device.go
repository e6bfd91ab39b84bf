//go:build cgo

package sdr

// #include <SoapySDR/Device.h>
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// quirks are where a driver departs from SoapySDR's contract in a way that cannot be measured without transmitting.
type quirks struct {
	// clockless drivers ignore the time of a burst, or make up their timestamps, whatever they claim.
	clockless bool
	// sendsWholeBlocks drivers send nothing shorter than a transfer. Those that also hold partial blocks do not
	// pad the last one themselves.
	sendsWholeBlocks, holdsPartialBlocks bool
	// failsWithThree drivers return 3 from a write that failed.
	failsWithThree bool
}

// driverQuirks goes by the driver's own key, in lower case.
var driverQuirks = map[string]quirks{
	"bladerf":  {sendsWholeBlocks: true},
	"hackrf":   {clockless: true, sendsWholeBlocks: true, holdsPartialBlocks: true},
	"plutosdr": {clockless: true, sendsWholeBlocks: true, failsWithThree: true},
	"rtlsdr":   {clockless: true},
}

type soapyDevice struct {
	handle  *C.SoapySDRDevice
	control *thread
	// driver is the name in the device string.
	driver string
	quirks
	virtual bool
	clock   soapyClock
	// streams are those of the blocks, and spares those that the device has opened for its clock.
	streams, spares []*soapyStream
	// patience is that of its streams.
	patience time.Duration
}

func openSoapy(ctx context.Context, args Args) (Device, error) {
	if err := loadModules(); err != nil {
		return nil, err
	}
	d := &soapyDevice{control: newThread(), driver: args["driver"], patience: setupLimit}
	if err := d.control.do(ctx, setupLimit, func() error { return d.make(args) }); err != nil {
		d.control.end()
		return nil, err
	}
	return d, nil
}

func (d *soapyDevice) make(args Args) error {
	kwargs := toKwargs(args)
	defer C.SoapySDRKwargs_clear(&kwargs)
	d.handle = C.SoapySDRDevice_make(&kwargs)
	if d.handle == nil {
		failure := lastError("open the radio")
		if err := checkDriverIsLoaded(d.driver); err != nil {
			return err
		}
		return fmt.Errorf("%w; check its cable, its power and your permission to use it, and compare with coopwave devices driver=%s", failure, d.driver)
	}
	d.quirks = driverQuirks[strings.ToLower(takeString(C.SoapySDRDevice_getDriverKey(d.handle)))]
	withString("", func(clock *C.char) {
		d.clock.claimed = bool(C.SoapySDRDevice_hasHardwareTime(d.handle, clock)) && !d.clockless
	})
	info := C.SoapySDRDevice_getHardwareInfo(d.handle)
	defer C.SoapySDRKwargs_clear(&info)
	// A simulated radio says so itself. Behind a driver that does not pass that on, the device string must.
	d.virtual = fromKwargs(info)["virtual_time"] == "true" || args["virtual_time"] == "true"
	return nil
}

func (d *soapyDevice) Receive(ctx context.Context, tuning Tuning) (Receiver, error) {
	return d.open(ctx, C.SOAPY_SDR_RX, tuning)
}

func (d *soapyDevice) Transmit(ctx context.Context, tuning Tuning) (Transmitter, error) {
	return d.open(ctx, C.SOAPY_SDR_TX, tuning)
}

// stream returns the block's stream in one direction, or nil.
func (d *soapyDevice) stream(direction C.int) *soapyStream {
	for _, s := range d.streams {
		if s.direction == direction {
			return s
		}
	}
	return nil
}

func (d *soapyDevice) open(ctx context.Context, direction C.int, tuning Tuning) (*soapyStream, error) {
	if d.stream(direction) != nil {
		return nil, errors.New("two blocks use this radio in the same direction; give one block all the channels")
	}
	s := &soapyStream{device: d, direction: direction, Tuning: tuning}
	d.patience = tuning.Patience
	if err := d.control.do(ctx, setupLimit, s.configure); err != nil {
		return nil, err
	}
	if err := d.measureClock(ctx, s); err != nil {
		return nil, err
	}
	if err := d.control.do(ctx, setupLimit, s.setUp); err != nil {
		return nil, err
	}
	s.thread = newThread()
	d.streams = append(d.streams, s)
	return s, nil
}

// Close does not free a device that hangs, since a call may still be inside it.
func (d *soapyDevice) Close() error {
	defer d.control.end()
	if d.clock.stopReceiving != nil {
		d.clock.stopReceiving()
	}
	isStuck := func(s *soapyStream) bool { return s.thread.stuck.Load() }
	if d.control.stuck.Load() || slices.ContainsFunc(slices.Concat(d.streams, d.spares), isStuck) {
		return nil
	}
	return d.control.do(context.Background(), d.patience, func() error {
		C.SoapySDRDevice_unmake(d.handle)
		return lastError("close the radio")
	})
}
