package graph

import "time"

// Counters is what one block has done in the current or last run.
type Counters struct {
	Block string
	Calls int64
	// Items counts what the block read from its first connection or, for a source, what it sent.
	Items int64
	// Busy is the time spent in the block's own code.
	Busy   time.Duration
	Inputs []Queue
	// Counts are the block's own, if it is a [Reporter].
	Counts []Count
}

// Count is how often something happened in a block.
type Count struct {
	// Name is in snake case, such as lost_frames.
	Name  string
	Value int64
	// Level says that the value is no count, but how things stand, such as an SNR.
	Level bool
}

// Queue is the fill of one connection.
type Queue struct {
	Connection       Connection
	Frames, Capacity int
}

// Counters returns the counters of every block, in the order in which they were added. Once the graph
// has passed [Graph.Check], it may be called while the graph runs.
func (g *Graph) Counters() []Counters {
	counters := make([]Counters, len(g.nodes))
	for i, n := range g.nodes {
		counters[i] = Counters{Block: n.name, Calls: n.calls.Load(), Items: n.items.Load(), Busy: time.Duration(n.busy.Load())}
		if block, ok := n.block.(Reporter); ok {
			counters[i].Counts = block.Counts()
		}
		for _, e := range n.incoming {
			counters[i].Inputs = append(counters[i].Inputs, Queue{e.Connection, len(e.queue), cap(e.queue)})
		}
	}
	return counters
}
