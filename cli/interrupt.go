package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

var errInterrupted = errors.New("interrupted")

// interrupts closes stop on the first Ctrl-C or SIGTERM, so that a command can finish in good order,
// and cancels hard on the second. A third ends the process, in case a block ignores both.
func interrupts(ctx context.Context) (stop <-chan struct{}, hard context.Context, release func()) {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	hard, cancel := context.WithCancelCause(ctx)
	first, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		defer signal.Stop(signals)
		select {
		case <-signals:
			close(first)
		case <-hard.Done():
			return
		}
		select {
		case <-signals:
			cancel(errInterrupted)
		case <-hard.Done():
		}
	}()
	return first, hard, func() {
		cancel(nil)
		<-done
	}
}
