package python

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/transport/interpreter"
)

// Once the run is over, or has been asked to stop, a call that takes longer than these is taken to hang. A sweep abandons
// chunks at the end of each point, and the process of a call that returns in time serves the next point.
const (
	patienceWhenOver     = time.Second
	patienceWhenStopping = 10 * time.Second
	watchInterval        = 100 * time.Millisecond
)

// session is one run's use of a Python process.
type session struct {
	process *interpreter.Process
	key     string
	ctx     context.Context
	// failed says that the class is not to be called again.
	failed bool

	// edges counts the beginnings and ends of calls, so it is odd during one. stopping says that the last is the call of stop.
	edges    atomic.Int64
	stopping atomic.Bool
	hung     atomic.Bool
	closed   chan struct{}
	watching sync.WaitGroup
}

func (s *session) open(env *graph.Env, key string) error {
	process, err := interpreter.Take(env.Context, key)
	if err != nil {
		return err
	}
	*s = session{process: process, key: key, ctx: env.Context, closed: make(chan struct{})}
	s.watching.Go(func() { s.watch(env.Stopping) })
	return nil
}

// watch kills a process that keeps the run from ending.
func (s *session) watch(asked <-chan struct{}) {
	select {
	case <-s.closed:
		return
	case <-s.ctx.Done():
	case <-asked:
	}
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	edges, since := s.edges.Load(), time.Now()
	for {
		select {
		case <-s.closed:
			return
		case <-ticker.C:
		}
		patience := patienceWhenStopping
		if s.ctx.Err() != nil && !s.stopping.Load() {
			patience = patienceWhenOver
		}
		if now := s.edges.Load(); now != edges || now%2 == 0 {
			edges, since = now, time.Now()
		} else if time.Since(since) > patience {
			s.hung.Store(true)
			s.process.Kill()
			return
		}
	}
}

func (s *session) call(kind interpreter.Kind, size int) ([]byte, error) {
	s.stopping.Store(kind == interpreter.Stop)
	s.edges.Add(1)
	reply, err := s.process.Call(kind, size)
	s.edges.Add(1)
	if err == nil || errors.Is(err, interpreter.ErrEnded) {
		return reply, err
	}
	s.failed = true
	switch {
	case !s.hung.Load():
		return nil, err
	case s.ctx.Err() != nil && kind != interpreter.Stop:
		return nil, s.ctx.Err()
	}
	return nil, fmt.Errorf("its Python code had not returned %v after the run was to stop, and was killed", patienceWhenStopping)
}

func (s *session) callJSON(kind interpreter.Kind, request, reply any) error {
	text, err := json.Marshal(request)
	if err != nil {
		return err
	}
	room, err := s.process.Room(len(text))
	if err != nil {
		return err
	}
	if text, err = s.call(kind, copy(room, text)); err != nil {
		return err
	}
	return json.Unmarshal(text, reply)
}

func (s *session) close() {
	close(s.closed)
	s.watching.Wait()
	if s.hung.Load() {
		interpreter.Discard(s.process)
	} else {
		interpreter.PutBack(s.key, s.process)
	}
}
