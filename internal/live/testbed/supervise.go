package testbed

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/coopwave/coopwave/internal/live/air"
)

const (
	// readyPoll is how often a waiting sender looks whether all others listen.
	readyPoll = 10 * time.Millisecond
	// lastWords is how long radios go on listening after the last sender has ended, beyond the turnarounds.
	lastWords = 2 * time.Second
	// receiversFirst is how long the others go on for receivers that have been told to stop.
	receiversFirst = 2 * time.Second
	// catchUp is how long they go on after the receivers, in real time. A relay takes a while to see that it has missed a burst.
	catchUp = 100 * time.Millisecond
)

// supervisor starts and ends the nodes of one run.
type supervisor struct {
	*Testbed
	// medium is nil on radios, and for a node that runs alone.
	medium *air.Medium
	// awaited are the nodes whose end ends the run.
	awaited func(*Node) bool
	// run returns when a node has ended.
	run func(b *books, n *Node, stop <-chan struct{}) error
}

// hostMatters is false only on the testbed's own air in virtual time, which waits for every node.
func (s supervisor) hostMatters() bool { return s.medium == nil || s.Air.RealTime }

// supervise runs every node. It stops them all when stop closes, when one fails, or when the last of the awaited
// has ended, and returns when all have.
func (s supervisor) supervise(stop <-chan struct{}) error {
	hostMatters := s.hostMatters()
	b, err := s.openBooks(hostMatters)
	if err != nil {
		return err
	}
	// Receivers stop first, or they would count the others' silence as missed packets.
	receiversHalted, halted := make(chan struct{}), make(chan struct{})
	haltReceivers := sync.OnceFunc(func() {
		if s.medium != nil {
			s.medium.KeepOpen()
		}
		close(receiversHalted)
	})
	halt := sync.OnceFunc(func() {
		haltReceivers()
		close(halted)
	})
	ended := make(chan *Node)
	failures := make([]error, len(s.Nodes))
	for i, n := range s.Nodes {
		go func() {
			own := halted
			if n.isReceiver() {
				own = receiversHalted
			}
			if hostMatters && n.drives() && !s.awaitListeners(receiversHalted) {
				n.end(nil)
			} else if err := s.run(b, n, own); err != nil {
				failures[i] = fmt.Errorf("%s: %w", n.Name, err)
				if hostMatters {
					b.ledger.Fail(n.Name)
				}
				halt()
			} else if hostMatters && closed(own) && n.passesEverySlot() && b.ledger.Stop(n.Name) {
				n.update(func(s *Status) { s.Behind = true })
			}
			b.ledger.End(n.Name)
			if s.medium != nil {
				s.medium.Excuse(n.Name)
			}
			ended <- n
		}()
	}
	s.watch(stop, b.broken.Done(), ended, haltReceivers, halt)
	return errors.Join(errors.Join(failures...), b.close())
}

// watch returns when all nodes have ended.
func (s supervisor) watch(stop, broken <-chan struct{}, ended <-chan *Node, haltReceivers, halt func()) {
	var quiet, caughtUp <-chan time.Time
	for running := slices.Clone(s.Nodes); len(running) > 0; {
		select {
		case <-stop:
			haltReceivers()
			if !slices.ContainsFunc(running, (*Node).isReceiver) {
				halt()
			}
			defer time.AfterFunc(receiversFirst, halt).Stop()
			stop = nil
		case <-broken:
			halt()
			broken = nil
		case <-caughtUp:
			halt()
		case <-quiet:
			for _, n := range running {
				n.endStream()
			}
		case n := <-ended:
			running = slices.DeleteFunc(running, func(other *Node) bool { return other == n })
			switch {
			case !s.awaited(n) || slices.ContainsFunc(running, s.awaited):
			case s.hostMatters():
				caughtUp = time.After(catchUp)
			default:
				halt()
			}
			// The virtual air ends the streams by itself.
			if s.medium == nil && n.drives() && !slices.ContainsFunc(running, (*Node).drives) {
				quiet = time.After(lastWords + s.longestPath())
			}
		}
	}
}

// awaitListeners reports whether all nodes that do not begin by themselves have come to listen before the run halted.
func (s supervisor) awaitListeners(halted <-chan struct{}) bool {
	for slices.ContainsFunc(s.Nodes, (*Node).isAwaitedToListen) {
		select {
		case <-halted:
			return false
		case <-time.After(readyPoll):
		}
	}
	return true
}

func (n *Node) isAwaitedToListen() bool {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return !n.drives() && !n.listening && n.status.State != Done
}

// endStream ends what the node receives, as the end of a recording would. Its meters count the rest as missed.
func (n *Node) endStream() {
	n.mutex.Lock()
	finish := n.finish
	n.mutex.Unlock()
	if finish != nil {
		finish()
	}
}
