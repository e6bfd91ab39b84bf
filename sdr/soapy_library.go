//go:build cgo

package sdr

/*
#cgo pkg-config: SoapySDR
#include <stdlib.h>
#include <SoapySDR/Device.h>
#include <SoapySDR/Modules.h>
*/
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
	"unsafe"
)

const (
	// modulesVariable lists the only driver modules to load, in place of all that are installed.
	modulesVariable = "COOPWAVE_SOAPY_MODULES"
	// setupLimit allows for loading firmware and for calibration.
	setupLimit = 2 * time.Minute
	// callTimeout is how long a driver may wait for samples or for room before it returns.
	callTimeout = 50 * time.Millisecond
)

var errHung = errors.New("is not answering; check the radio's cable and power")

// loadModules relies on SoapySDR, which loads no modules by itself once it has been given one.
var loadModules = sync.OnceValue(func() error {
	for _, path := range filepath.SplitList(os.Getenv(modulesVariable)) {
		text := C.CString(path)
		failure := takeString(C.SoapySDR_loadModule(text))
		C.free(unsafe.Pointer(text))
		if failure != "" {
			return fmt.Errorf("%s: cannot load %s: %s", modulesVariable, path, failure)
		}
	}
	return nil
})

// checkDriverIsLoaded explains a driver whose module is missing or would not load. It searches for no radio.
func checkDriverIsLoaded(driver string) error {
	paths := filepath.SplitList(os.Getenv(modulesVariable))
	if len(paths) == 0 {
		paths = takeStrings(func(n *C.size_t) **C.char { return C.SoapySDR_listModules(n) })
	}
	var loaded []string
	for _, path := range paths {
		var result C.SoapySDRKwargs
		withString(path, func(path *C.char) { result = C.SoapySDR_getLoaderResult(path) })
		failures := fromKwargs(result)
		C.SoapySDRKwargs_clear(&result)
		if failure := failures[driver]; failure != "" {
			return fmt.Errorf("the driver %q in %s does not load: %s; install the module that was built for this SoapySDR", driver, path, failure)
		}
		loaded = slices.AppendSeq(loaded, maps.Keys(failures))
	}
	if slices.Contains(loaded, driver) {
		return nil
	}
	slices.Sort(loaded)
	module := driver
	if driver == "lime" {
		module = "lms7"
	}
	return fmt.Errorf("the driver %q is not installed (SoapySDR has %s); check its name, or install its module, on Debian soapysdr-module-%s",
		driver, listOrNone(loaded), module)
}

func listOrNone(names []string) string { return cmp.Or(strings.Join(names, ", "), "none") }

// Find asks SoapySDR's drivers for the radios that match filter. Some drivers search the network.
func Find(ctx context.Context, filter Args) ([]Args, error) {
	if err := loadModules(); err != nil {
		return nil, err
	}
	t, found := newThread(), new([]Args)
	defer t.end()
	if err := t.do(ctx, setupLimit, func() error {
		var count C.size_t
		args := toKwargs(filter)
		defer C.SoapySDRKwargs_clear(&args)
		list := C.SoapySDRDevice_enumerate(&args, &count)
		defer C.SoapySDRKwargsList_clear(list, count)
		for _, radio := range unsafe.Slice(list, count) {
			*found = append(*found, fromKwargs(radio))
		}
		return lastError("search for radios")
	}); err != nil {
		return nil, err
	}
	return *found, nil
}

// lastError returns the failure, if any, of this thread's last call.
func lastError(purpose string) error {
	if C.SoapySDRDevice_lastStatus() == 0 {
		return nil
	}
	return fmt.Errorf("cannot %s: %s", purpose, C.GoString(C.SoapySDRDevice_lastError()))
}

func toKwargs(args Args) (kwargs C.SoapySDRKwargs) {
	for key, value := range args {
		withString(key, func(key *C.char) {
			withString(value, func(value *C.char) { C.SoapySDRKwargs_set(&kwargs, key, value) })
		})
	}
	return kwargs
}

func fromKwargs(kwargs C.SoapySDRKwargs) Args {
	args, values := Args{}, unsafe.Slice(kwargs.vals, kwargs.size)
	for i, key := range unsafe.Slice(kwargs.keys, kwargs.size) {
		args[C.GoString(key)] = C.GoString(values[i])
	}
	return args
}

func withString(text string, use func(*C.char)) {
	native := C.CString(text)
	defer C.free(unsafe.Pointer(native))
	use(native)
}

func takeString(native *C.char) string {
	defer C.SoapySDR_free(unsafe.Pointer(native))
	return C.GoString(native)
}

func takeStrings(list func(count *C.size_t) **C.char) (texts []string) {
	var count C.size_t
	native := list(&count)
	for _, text := range unsafe.Slice(native, count) {
		texts = append(texts, C.GoString(text))
	}
	C.SoapySDRStrings_clear(&native, count)
	return texts
}
