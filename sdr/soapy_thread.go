//go:build cgo

package sdr

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"
)

// thread makes calls into a driver on an operating system thread of its own. There SoapySDR's last error can
// be read after the call, and a call that never returns can be left behind.
type thread struct {
	calls   chan func() error
	results chan error
	timer   *time.Timer
	// stuck says that a call was left behind. It may still use all that it was given.
	stuck atomic.Bool
}

func newThread() *thread {
	t := &thread{calls: make(chan func() error), results: make(chan error, 1), timer: time.NewTimer(time.Hour)}
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		for call := range t.calls {
			t.results <- call()
		}
	}()
	return t
}

// do waits for call until limit passes or ctx ends. Unless it succeeds, what call writes must not be read.
func (t *thread) do(ctx context.Context, limit time.Duration, call func() error) error {
	if t.stuck.Load() {
		return fmt.Errorf("the driver %w", errHung)
	}
	t.calls <- call
	t.timer.Reset(limit)
	select {
	case err := <-t.results:
		return err
	case <-ctx.Done():
		t.stuck.Store(true)
		return ctx.Err()
	case <-t.timer.C:
	}
	// If the whole process was held up, the call has had no chance yet.
	select {
	case err := <-t.results:
		return err
	case <-time.After(2 * callTimeout):
		t.stuck.Store(true)
		return fmt.Errorf("after %v, the driver %w", limit, errHung)
	}
}

func (t *thread) end() {
	t.timer.Stop()
	close(t.calls)
}
