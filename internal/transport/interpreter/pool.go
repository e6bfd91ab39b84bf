package interpreter

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

// A sweep runs its graphs anew for each chunk of trials, and builds new ones for each point. Starting Python takes longer
// than either, so a process waits here for the next run of the same block.

// idleLife is how long it waits.
const idleLife = 5 * time.Second

type idleProcess struct {
	*Process
	key   string
	timer *time.Timer
}

var pool struct {
	sync.Mutex
	idle []*idleProcess
	// closing counts the processes that have waited in vain, and are on their way out.
	closing sync.WaitGroup
	// refused is not nil while no process may be taken, and says whether one was asked for.
	refused *bool
}

// ErrForbidden is what [Take] returns during [Forbid].
var ErrForbidden = errors.New("it would have to run, to show what it sends on the air; add --run-python to allow that")

// Forbid calls a function during which no Python code can run. It reports whether any was wanted.
func Forbid(during func()) (wanted bool) {
	set := func(refused *bool) {
		pool.Lock()
		defer pool.Unlock()
		pool.refused = refused
	}
	set(&wanted)
	defer set(nil)
	during()
	return wanted
}

// Take returns a process that was put back with this key, or else a new one.
func Take(ctx context.Context, key string) (*Process, error) {
	if p, err := takeIdle(key); p != nil || err != nil {
		return p, err
	}
	return launchAny(ctx)
}

func takeIdle(key string) (*Process, error) {
	pool.Lock()
	defer pool.Unlock()
	if pool.refused != nil {
		*pool.refused = true
		return nil, ErrForbidden
	}
	// The last to be put back is the likeliest to have run on this core.
	for i, idle := range slices.Backward(pool.idle) {
		if idle.key == key {
			idle.timer.Stop()
			pool.idle = slices.Delete(pool.idle, i, i+1)
			return idle.Process, nil
		}
	}
	return nil, nil
}

// PutBack keeps a process for a while. One that has failed is ended.
func PutBack(key string, p *Process) {
	if p.broken {
		p.close()
		return
	}
	pool.Lock()
	defer pool.Unlock()
	idle := &idleProcess{Process: p, key: key}
	idle.timer = time.AfterFunc(idleLife, func() { retire(func(other *idleProcess) bool { return other == idle }) })
	pool.idle = append(pool.idle, idle)
}

// Discard ends a process in good order.
func Discard(p *Process) { p.close() }

func retire(isDue func(*idleProcess) bool) {
	pool.Lock()
	defer pool.Unlock()
	pool.idle = slices.DeleteFunc(pool.idle, func(idle *idleProcess) bool {
		if !isDue(idle) {
			return false
		}
		idle.timer.Stop()
		pool.closing.Go(idle.close)
		return true
	})
}

// CloseIdle ends the processes that no block is using, and waits for them. A program calls it before it exits.
func CloseIdle() {
	retire(func(*idleProcess) bool { return true })
	pool.closing.Wait()
}
