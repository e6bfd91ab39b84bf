package graph

const defaultQueueFrames = 4

// sizeQueues gives each connection room for the frames that pile up on it while a block on a
// parallel path lags behind.
func (p *plan) sizeQueues(queueFrames int) {
	if queueFrames <= 0 {
		queueFrames = defaultQueueFrames
	}
	// behind is how many slots a block's output trails the sources by, on its slowest path.
	behind := make(map[*node]int, len(p.order))
	for _, n := range p.order {
		slowest := 0
		for _, e := range n.incoming {
			slowest = max(slowest, behind[e.from])
		}
		for _, e := range n.incoming {
			e.slack = slowest - behind[e.from] + e.from.burst()
		}
		behind[n] = slowest + n.lag()
	}
	for _, e := range p.edges {
		if frames := queueFrames + e.slack; cap(e.queue) != frames {
			e.queue = make(chan Frame, frames)
		}
	}
}

func (n *node) lag() int {
	if block, ok := n.block.(Lagger); ok {
		return max(0, block.Lag())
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
