package graph

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// node is a block in a graph, with the state that lets it be advanced step by step.
type node struct {
	name  string
	block Block

	blockType          *Type
	incoming, outgoing []*edge
	outputs            []*output
	stage              int // index into plan.stages

	// outbox holds frames that the block has made and the queues have not yet taken. The next to
	// go is outbox[nextParcel], to that output's edge nextEdge.
	outbox               []parcel
	nextParcel, nextEdge int
	ending               bool

	// stop ends a source after its current call.
	stop     context.CancelFunc
	stopped  atomic.Bool
	finished atomic.Bool
	// gone closes when the block will read no more, and aborted when the run fails or is cancelled.
	gone    chan struct{}
	aborted <-chan struct{}

	// waitingOn and waits let another goroutine see a stall.
	waitingOn atomic.Pointer[edge]
	waits     atomic.Int64
	// settlers are woken when the node begins to wait or ends; see [Env.Settler].
	settlers []chan struct{}

	// request comes from [Graph.Tune]. resets is how many calls still begin with a Reset.
	request atomic.Pointer[tuneRequest]
	resets  int
	// backlog is the block's lag, for goroutines that may not ask the block.
	backlog int

	calls, items, busy atomic.Int64
	timed              bool
}

// parcel is a frame on its way out. A nil frame is the end of the stream.
type parcel struct {
	frame Frame
	from  *output
}

func (n *node) isSource() bool { return len(n.incoming) == 0 }

// waitingFrames is the length of the shortest of the block's input queues.
func (n *node) waitingFrames() (frames int) {
	for i, e := range n.incoming {
		if i == 0 || len(e.queue) < frames {
			frames = len(e.queue)
		}
	}
	return frames
}

func (n *node) isDelay() bool {
	_, ok := n.block.(*Delay)
	return ok
}

// unwire forgets the node's connections, ahead of a new check of the graph.
func (n *node) unwire() {
	n.blockType = TypeOf(n.block)
	n.incoming, n.outgoing, n.outputs = nil, nil, nil
	// Frames left from the last run may be of a type that the outputs no longer carry.
	n.outbox, n.nextParcel = nil, 0
	for _, port := range n.blockType.Ports {
		port.of(n.block).reset(n)
	}
}

// rewind returns the frames that a run left behind to their pools, and readies the node for the next.
func (n *node) rewind() {
	for _, p := range n.outbox[n.nextParcel:] {
		if p.frame != nil {
			release(p.frame)
		}
	}
	n.outbox = n.outbox[:0]
	n.nextParcel, n.nextEdge = 0, 0
	n.ending = false
	for _, e := range n.incoming {
		e.kept = false
		e.releaseCurrent()
		for len(e.queue) > 0 {
			e.current = <-e.queue
			e.releaseCurrent()
		}
		e.sent.Store(0)
		e.received.Store(0)
	}
	for _, out := range n.outputs {
		out.frames = 0
	}
	n.gone = make(chan struct{})
	n.settlers = nil
	n.resets = 0
	n.stopped.Store(false)
	n.finished.Store(false)
	n.waitingOn.Store(nil)
	n.calls.Store(0)
	n.items.Store(0)
	n.busy.Store(0)
}

// step makes at most one call of the block and passes on its frames. When a queue is empty or full,
// step waits until abort closes or, if abort is nil, returns at once to be called again later.
func (n *node) step(abort <-chan struct{}) error {
	if !n.deliver(abort) {
		return nil
	}
	if !n.ending {
		ready, ended := n.gather(abort)
		if !ready {
			return nil
		}
		if err := n.call(ended); err != nil {
			return err
		}
		if !n.deliver(abort) {
			return nil
		}
	}
	if n.ending {
		n.finished.Store(true)
		n.wakeSettlers()
	}
	return nil
}

// gather gets a frame on every input. It reports whether the block can be called, and whether that call
// is to end it.
func (n *node) gather(abort <-chan struct{}) (ready, ended bool) {
	for _, e := range n.incoming {
		if e.current != nil {
			continue
		}
		if !e.receive(abort) {
			return false, false
		}
		if e.current == nil {
			return true, true
		}
	}
	return true, n.stopped.Load()
}

// epoch lets call use time.Since, which reads only the monotonic clock, where time.Now reads two.
var epoch = time.Now()

func (n *node) call(ended bool) error {
	if n.timed {
		began := time.Since(epoch)
		defer func() { n.busy.Add(int64(time.Since(epoch) - began)) }()
	}
	if !ended {
		n.serveTuneRequest()
		err := n.block.Work()
		n.calls.Add(1)
		n.countItems()
		for _, e := range n.incoming {
			e.releaseCurrent()
		}
		// A source that was woken in order to stop has not failed.
		woken := n.stopped.Load() && errors.Is(err, context.Canceled)
		if !errors.Is(err, ErrDone) && !woken {
			return err
		}
	}
	// A block that gave up because the run was aborted has not ended in good order.
	if closed(n.aborted) {
		return nil
	}
	return n.end()
}

func (n *node) end() error {
	n.ending = true
	close(n.gone)
	if block, ok := n.block.(Flusher); ok {
		if err := block.Flush(); err != nil {
			return err
		}
	}
	for _, out := range n.outputs {
		n.outbox = append(n.outbox, parcel{nil, out})
	}
	return nil
}

func (n *node) countItems() {
	if !n.isSource() {
		n.items.Add(int64(n.incoming[0].current.Head().Size()))
		return
	}
	for _, p := range n.outbox {
		n.items.Add(int64(p.frame.Head().Size()))
	}
}

// deliver empties the outbox, and reports whether it could.
func (n *node) deliver(abort <-chan struct{}) bool {
	for ; n.nextParcel < len(n.outbox); n.nextParcel++ {
		p := n.outbox[n.nextParcel]
		p.from.show(p.frame)
		for ; n.nextEdge < len(p.from.edges); n.nextEdge++ {
			if !p.from.edges[n.nextEdge].send(p.frame, abort) {
				return false
			}
		}
		n.nextEdge = 0
		if p.frame != nil {
			release(p.frame)
		}
	}
	n.outbox, n.nextParcel = n.outbox[:0], 0
	return true
}

// recovering turns a panic in a block into an error.
func recovering(call func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case limitError:
			err = cause.error
		default:
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return call()
}
