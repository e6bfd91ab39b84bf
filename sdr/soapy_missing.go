//go:build !cgo

package sdr

import (
	"context"
	"errors"
)

var errNoSoapy = errors.New("this program was built without SoapySDR; install libsoapysdr-dev and build it with CGO_ENABLED=1")

func openSoapy(context.Context, Args) (Device, error) { return nil, errNoSoapy }

// Find says what is missing in this build.
func Find(context.Context, Args) ([]Args, error) { return nil, errNoSoapy }
