package graph

import "sync/atomic"

// edge is a connection at run time.
type edge struct {
	Connection
	from, to *node
	capacity int

	// queue carries frames, then one nil for the end of the stream. It is never closed, so it can
	// serve the next run too.
	queue          chan Frame
	sent, received atomic.Int64

	// current is the frame that the reader is working on, and kept says that it called Keep.
	current Frame
	kept    bool
}

// send queues a frame, or drops it if the reader has ended. It reports false if it did neither
// because the queue is full; see node.step for abort.
func (e *edge) send(frame Frame, abort <-chan struct{}) bool {
	if frame != nil {
		frame.Head().readers.Add(1)
	}
	queued, dropped := e.offer(frame, abort)
	// The wait ends before the count moves; see wait.blocked.
	if queued || dropped {
		e.from.endWait()
	}
	if queued {
		e.sent.Add(1)
	} else if frame != nil {
		release(frame)
	}
	return queued || dropped
}

// offer tries without waiting first, so that only a real wait is recorded for the search for stalls.
func (e *edge) offer(frame Frame, abort <-chan struct{}) (queued, dropped bool) {
	select {
	case <-e.to.gone:
		return false, true
	default:
	}
	select {
	case e.queue <- frame:
		return true, false
	default:
	}
	e.from.beginWait(e)
	if abort == nil {
		return false, false
	}
	select {
	case e.queue <- frame:
		return true, false
	case <-e.to.gone:
		return false, true
	case <-abort:
		return false, false
	}
}

// receive moves the next frame into e.current, and reports whether there was one.
func (e *edge) receive(abort <-chan struct{}) bool {
	select {
	case e.current = <-e.queue:
	default:
		e.to.beginWait(e)
		if abort == nil {
			return false
		}
		select {
		case e.current = <-e.queue:
		case <-abort:
			return false
		}
	}
	e.to.endWait()
	e.received.Add(1)
	return true
}

func (e *edge) releaseCurrent() {
	if e.current != nil && !e.kept {
		release(e.current)
		e.current = nil
	}
	e.kept = false
}
