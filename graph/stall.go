package graph

import (
	"fmt"
	"slices"
	"strings"
)

// StallError reports blocks that wait for one another in a circle.
type StallError struct {
	// Waits says for each of them whom it waits for, and why.
	Waits []string
}

func (e *StallError) Error() string {
	return "the graph has stalled:\n  " + strings.Join(e.Waits, "\n  ") +
		"\npaths that meet must carry the same number of frames; if one only lags, raise queue_frames"
}

func (n *node) beginWait(e *edge) {
	n.waits.Add(1)
	n.waitingOn.Store(e)
	n.wakeSettlers()
}

func (n *node) endWait() {
	if n.waitingOn.Load() != nil {
		n.waitingOn.Store(nil)
	}
}

// wait is a snapshot of a node that waits on an edge.
type wait struct {
	node   *node
	edge   *edge
	number int64 // tells this wait from the node's later ones on the same edge
}

func (w wait) reading() bool { return w.edge.to == w.node }

func (w wait) peer() *node {
	if w.reading() {
		return w.edge.from
	}
	return w.edge.to
}

// stuckOnPeer reports whether only the peer can end this wait, and the peer is busy with another edge.
func (w wait) stuckOnPeer() bool { return w.peer().waitingOn.Load() != w.edge && w.blocked() }

// blocked goes by the counts and not by the queue, which changes before the node that waited notices.
// A node ends its wait before it counts the frame, or it would seem to wait for the next one.
func (w wait) blocked() bool {
	queued := w.edge.sent.Load() - w.edge.received.Load()
	if w.reading() {
		return queued <= 0
	}
	select {
	case <-w.edge.to.gone:
		return false
	default:
		return queued == int64(cap(w.edge.queue))
	}
}

func (w wait) unchanged() bool {
	return w.node.waitingOn.Load() == w.edge && w.node.waits.Load() == w.number
}

func (w wait) String() string {
	if w.reading() {
		return fmt.Sprintf("%s waits for a frame from %s", w.edge.To, w.edge.From)
	}
	return fmt.Sprintf("%s waits for %s to read from a full queue of %d frames", w.edge.From, w.edge.To, cap(w.edge.queue))
}

// stallFinder keeps its scratch space, so that watching a healthy graph allocates nothing.
type stallFinder struct {
	visited map[*node]bool
	chain   []wait
}

// find looks for a deadlock: a cycle in the wait-for graph. No clock is involved, so a slow block or a
// busy machine is never taken for a stall.
func (f *stallFinder) find(nodes []*node) error {
	if f.visited == nil {
		f.visited = make(map[*node]bool, len(nodes))
		f.chain = make([]wait, 0, len(nodes))
	}
	clear(f.visited)
	for _, n := range nodes {
		chain := f.chain
		for !f.visited[n] {
			f.visited[n] = true
			w := wait{node: n, number: n.waits.Load(), edge: n.waitingOn.Load()}
			if w.edge == nil {
				break
			}
			chain = append(chain, w)
			n = w.peer()
		}
		start := slices.IndexFunc(chain, func(w wait) bool { return w.node == n })
		if start < 0 || !all(chain[start:], wait.stuckOnPeer) || !all(chain[start:], wait.unchanged) {
			continue
		}
		stall := &StallError{}
		for _, w := range chain[start:] {
			stall.Waits = append(stall.Waits, w.String())
		}
		return stall
	}
	return nil
}

func all(waits []wait, holds func(wait) bool) bool {
	return !slices.ContainsFunc(waits, func(w wait) bool { return !holds(w) })
}
