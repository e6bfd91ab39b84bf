package link

import (
	"sync/atomic"

	"github.com/coopwave/coopwave/graph"
)

// SenderCounts can be read while the sender works. The three counts of frames add up to all it was given.
type SenderCounts struct {
	sent, dropped, unheard, refused, failed atomic.Int64
}

// List returns the counts by name.
func (c *SenderCounts) List() []graph.Count {
	return []graph.Count{
		{Name: "sent_frames", Value: c.sent.Load()},
		{Name: "dropped_frames", Value: c.dropped.Load()},
		{Name: "unheard_frames", Value: c.unheard.Load()},
		{Name: "refused_peers", Value: c.refused.Load()},
		{Name: "failed_packets", Value: c.failed.Load()},
	}
}

// ReceiverCounts can be read while the receiver works.
type ReceiverCounts struct {
	received, lostFrames, lostItems, beforeJoining, skipped, restarts, refused atomic.Int64
}

// List returns the counts by name.
func (c *ReceiverCounts) List() []graph.Count {
	return []graph.Count{
		{Name: "received_frames", Value: c.received.Load()},
		{Name: "lost_frames", Value: c.lostFrames.Load()},
		{Name: "lost_items", Value: c.lostItems.Load()},
		{Name: "frames_before_joining", Value: c.beforeJoining.Load()},
		{Name: "skipped_messages", Value: c.skipped.Load()},
		{Name: "sender_restarts", Value: c.restarts.Load()},
		{Name: "refused_peers", Value: c.refused.Load()},
	}
}

func reset(counts ...*atomic.Int64) {
	for _, count := range counts {
		count.Store(0)
	}
}
