//go:build !cgo || !unix

package socket

import (
	"context"
	"errors"
)

var errMissing = errors.New("this program was built without ZeroMQ; install libczmq-dev and build it with CGO_ENABLED=1")

// Socket cannot be opened in this build.
type Socket struct{}

// Open says what is missing.
func Open(config Config) (*Socket, error) { return nil, errors.Join(config.check(), errMissing) }

func (*Socket) Endpoint() string                          { return "" }
func (*Socket) Status() Status                            { return Status{} }
func (*Socket) Send(context.Context, ...[]byte) error     { return errMissing }
func (*Socket) Offer(...[]byte) (bool, error)             { return false, errMissing }
func (*Socket) Receive(context.Context) ([][]byte, error) { return nil, errMissing }
func (*Socket) Poll(bool) ([][]byte, error)               { return nil, errMissing }
func (*Socket) Wanted(string, bool) (bool, error)         { return false, errMissing }
func (*Socket) Drain(context.Context) error               { return errMissing }
func (*Socket) Close()                                    {}
