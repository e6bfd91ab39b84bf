//go:build cgo

package sdr

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"
)

// thread makes calls into a driver on an operating system thread of its own. SoapySDR keeps its last error for each
// thread, so that can be read after the call. And a call that never returns can be abandoned.
type thread struct {
	calls   chan func() error
	results chan error
	timer   *time.Timer
	// stuck says that a call was abandoned. It may still use the memory and handles that it was given.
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
	// The time may have passed while the whole process was suspended, so the call gets a last chance to return.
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
