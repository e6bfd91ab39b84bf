package zmq

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/transport/link"
)

func init() {
	graph.Register[Sink]("zmq_sink", "Sends any stream to another process over ZeroMQ. When a receiver is slow, it either waits, so that nothing is lost, or drops frames and counts them.")
	graph.Explain[Sink](`{"type": "zmq_sink", "endpoint": "tcp://127.0.0.1:5555", "pattern": "pushpull"}`)
}

// Sink is the sending end of a link.
type Sink struct {
	In graph.In[graph.Frame] `port:"in"`
	Link
	Bind   bool   `param:"bind" default:"true" doc:"Bind the endpoint; if false, connect to it."`
	Policy string `param:"policy" default:"auto" choices:"auto,drop,block" doc:"What to do while a receiver is slow or absent: drop frames, or block until it is ready. auto is drop for pubsub, and block for the other patterns."`

	sender *link.Sender
	counts link.SenderCounts
	ctx    context.Context
	// waiting says that a call of the sender is under way, and ticks counts how long watch has seen it wait.
	waiting atomic.Bool
	ticks   atomic.Int32
	// watched closes when watch has returned.
	watched chan struct{}
}

// patience is how long a run that is to stop waits for a listener that takes nothing.
var patience = 5 * time.Second

// patienceTicks is how many times watch looks at the sender within patience.
const patienceTicks = 10

// Check implements [graph.Checker].
func (s *Sink) Check() error { return s.config(s.Bind).Check() }

// Start opens the socket.
func (s *Sink) Start(env *graph.Env) (err error) {
	lossless := s.Policy == "block" || s.Policy == "auto" && s.Pattern != link.PubSub
	if s.sender, err = link.NewSender(*s.config(s.Bind), lossless, &s.counts); err != nil {
		return err
	}
	ctx, giveUp := context.WithCancelCause(env.Context)
	s.ctx = ctx
	s.watched = make(chan struct{})
	go s.watch(env.Stopping, giveUp)
	return nil
}

// watch keeps a missing listener from holding up the stop of a run for ever.
func (s *Sink) watch(stopping <-chan struct{}, giveUp context.CancelCauseFunc) {
	defer close(s.watched)
	select {
	case <-stopping:
	case <-s.ctx.Done():
	}
	ticker := time.NewTicker(patience / patienceTicks)
	defer ticker.Stop()
	for s.ctx.Err() == nil {
		select {
		case <-s.ctx.Done():
		case <-ticker.C:
			if s.waiting.Load() && s.ticks.Add(1) > patienceTicks {
				giveUp(fmt.Errorf("no listener at %s took the last frames within %v of the stop; start one, or set policy to drop", s.Endpoint, patience))
			}
		}
	}
}

// Work implements [graph.Block].
func (s *Sink) Work() error {
	s.waiting.Store(true)
	return s.endWait(s.sender.Send(s.ctx, s.In.Frame()))
}

// Flush ends the stream.
func (s *Sink) Flush() error {
	s.waiting.Store(true)
	return s.endWait(s.sender.End(s.ctx))
}

func (s *Sink) endWait(err error) error {
	s.waiting.Store(false)
	s.ticks.Store(0)
	if err != nil && s.ctx.Err() != nil {
		return context.Cause(s.ctx)
	}
	return err
}

// Stop closes the socket.
func (s *Sink) Stop() error {
	<-s.watched
	s.sender.Close()
	return nil
}

// Counts implements [graph.Reporter].
func (s *Sink) Counts() []graph.Count { return s.counts.List() }
