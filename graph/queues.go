package graph

import "fmt"

const (
	defaultQueueFrames = 4
	// maxQueuedFrames bounds the memory of the empty queues to 256 MiB, at 16 bytes for each place.
	maxQueuedFrames = 1 << 24
)

// sizeQueues gives each connection room for the frames that pile up on it while a block on a
// parallel path lags behind.
func (p *plan) sizeQueues(queueFrames int) error {
	if queueFrames <= 0 {
		queueFrames = defaultQueueFrames
	}
	// behind is how many slots a stage's outputs trail the sources by, on its slowest path. The
	// blocks of a loop wait for one another, so they count as one, whose outputs may be up to
	// spread slots apart.
	behind, spread := make([]int, len(p.stages)), make([]int, len(p.stages))
	total := 0
	for i, stage := range p.stages {
		slowest, lag := 0, 0
		for _, n := range stage {
			lag += n.lag()
			// Tune may be reading backlog while Run checks the graph again, so write only a change.
			if n.backlog != n.burst() {
				n.backlog = n.burst()
			}
			for _, e := range n.incoming {
				slowest = max(slowest, behind[e.from.stage])
			}
		}
		behind[i] = slowest + lag
		if len(stage) > 1 {
			spread[i] = lag
		}
		for _, n := range stage {
			for _, e := range n.incoming {
				e.capacity = min(queueFrames, maxQueuedFrames) + e.from.burst() + spread[e.from.stage]
				if e.from.stage != i {
					e.capacity += slowest - behind[e.from.stage] + spread[i]
				}
				total += e.capacity
				if total > maxQueuedFrames {
					return fmt.Errorf("the queues would hold more than %d frames in all; lower queue_frames or shorten the delays", maxQueuedFrames)
				}
			}
		}
	}
	for _, e := range p.edges {
		if cap(e.queue) != e.capacity {
			e.queue = make(chan Frame, e.capacity)
		}
	}
	return nil
}

func (n *node) lag() int {
	if block, ok := n.block.(Lagger); ok {
		return min(max(0, block.Lag()), maxQueuedFrames)
	}
	return 0
}

// burst is how many frames the block may send ahead of its readers.
func (n *node) burst() int {
	if delay, ok := n.block.(*Delay); ok {
		return delay.Slots
	}
	return n.lag()
}
