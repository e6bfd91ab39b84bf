//go:build unix

package cli

import (
	"context"
	"errors"
	"os"
	"syscall"
	"testing"
)

func TestFirstSignalStopsAndSecondCancels(t *testing.T) {
	stop, hard, release := interrupts(t.Context())
	defer release()
	signalSelf := func(signal syscall.Signal) {
		if err := syscall.Kill(os.Getpid(), signal); err != nil {
			t.Fatal(err)
		}
	}
	signalSelf(syscall.SIGINT)
	<-stop
	if hard.Err() != nil {
		t.Fatal("the first signal cancelled the context")
	}
	signalSelf(syscall.SIGTERM)
	<-hard.Done()
	if cause := context.Cause(hard); !errors.Is(cause, errInterrupted) {
		t.Errorf("got %v", cause)
	}
}
