package sdr

import (
	"context"
	"fmt"
	"strings"
	"sync"
)

// Args are the parts of a device string such as "driver=uhd,serial=30AD2C5".
type Args map[string]string

// Opener makes a device from a device string that names its driver.
type Opener func(context.Context, Args) (Device, error)

var drivers sync.Map

// RegisterDriver makes open serve the device strings with driver=name, which would otherwise go to SoapySDR.
// It is meant for init functions.
func RegisterDriver(name string, open Opener) { drivers.Store(name, open) }

// ParseArgs reads a device string. It must name the driver: without one, SoapySDR would let every driver
// search, on the network too, and take whichever radio turned up first.
func ParseArgs(device string) (Args, error) {
	args := Args{}
	for part := range strings.SplitSeq(device, ",") {
		key, value, ok := strings.Cut(part, "=")
		key = strings.TrimSpace(key)
		if ok && key != "" && !strings.ContainsRune(part, 0) {
			args[key] = strings.TrimSpace(value)
		} else if strings.TrimSpace(part) != "" {
			return nil, fmt.Errorf("%q is not of the form key=value; a device looks like driver=uhd,serial=30AD2C5", part)
		}
	}
	if args["driver"] == "" {
		return nil, fmt.Errorf("%q names no driver; a device looks like driver=uhd,serial=30AD2C5, and coopwave devices lists them", device)
	}
	return args, nil
}

// shared is an open device with a count of the blocks that use it.
type shared struct {
	Device
	key string
	// users is guarded by the mutex of openDevices.
	users int

	opening, starting sync.Once
	openErr, startErr error
	atPulse           bool
}

var openDevices = struct {
	sync.Mutex
	byArgs map[string]*shared
}{byArgs: map[string]*shared{}}

// acquire opens a device, unless another block has it open already.
func acquire(ctx context.Context, args Args, atPulse bool) (*shared, error) {
	key := fmt.Sprintf("%q", args)
	openDevices.Lock()
	d := openDevices.byArgs[key]
	if d == nil {
		d = &shared{key: key}
		openDevices.byArgs[key] = d
	}
	d.users++
	d.atPulse = d.atPulse || atPulse
	openDevices.Unlock()
	d.opening.Do(func() {
		open := Opener(openSoapy)
		if registered, ok := drivers.Load(args["driver"]); ok {
			open = registered.(Opener)
		}
		d.Device, d.openErr = open(ctx, args)
	})
	if d.openErr != nil {
		_ = d.release()
		return nil, d.openErr
	}
	return d, nil
}

// startClock is left until the first block works, so that slow tuning does not eat into the schedule.
func (d *shared) startClock(ctx context.Context) error {
	d.starting.Do(func() { d.startErr = d.StartClock(ctx, d.atPulse) })
	return d.startErr
}

func (d *shared) release() error {
	openDevices.Lock()
	d.users--
	last := d.users == 0
	if last {
		delete(openDevices.byArgs, d.key)
	}
	openDevices.Unlock()
	if last && d.openErr == nil {
		return d.Close()
	}
	return nil
}
