package sdr

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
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
	args, err := parsePairs(device)
	if err != nil {
		return nil, fmt.Errorf("%w; a device looks like driver=uhd,serial=30AD2C5", err)
	}
	if args["driver"] == "" {
		return nil, fmt.Errorf("%q names no driver; a device looks like driver=uhd,serial=30AD2C5, and coopwave devices lists them", device)
	}
	return args, nil
}

// parsePairs reads a list such as "buffers=32,buflen=4096".
func parsePairs(text string) (Args, error) {
	args := Args{}
	for part := range strings.SplitSeq(text, ",") {
		key, value, ok := strings.Cut(part, "=")
		key = strings.TrimSpace(key)
		if ok && key != "" && !strings.ContainsRune(part, 0) {
			args[key] = strings.TrimSpace(value)
		} else if strings.TrimSpace(part) != "" {
			return nil, fmt.Errorf("%q is not of the form key=value", part)
		}
	}
	return args, nil
}

// Open opens a device for a program that uses it without blocks. The device is not shared with any.
func Open(ctx context.Context, args Args) (Device, error) {
	if args["driver"] == "" {
		return nil, errors.New("the device names no driver; read it with ParseArgs")
	}
	if registered, ok := drivers.Load(args["driver"]); ok {
		return registered.(Opener)(ctx, args)
	}
	return openSoapy(ctx, args)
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
	// blanker is set if the device's receiver wants to know when its transmitter sends.
	blanker atomic.Pointer[blanker]
	// answers says that the device is a relay's, and late tells its receiver of the last burst that missed its time.
	answers atomic.Bool
	late    atomic.Pointer[lateAnswer]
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
	d.opening.Do(func() { d.Device, d.openErr = Open(ctx, args) })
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
