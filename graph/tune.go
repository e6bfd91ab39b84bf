package graph

import (
	"context"
	"errors"
	"slices"
)

// Tuner is a block that derives state from parameters which are tagged live:"true".
type Tuner interface {
	// Tune is called between two calls of Work, after live parameters have changed and passed Check. If it
	// fails, they are changed back, Tune is called again, and the graph runs on.
	Tune() error
}

// Resetter is a block that measures.
type Resetter interface {
	// Reset forgets what has been measured. After [Graph.Tune] it is called before each call of Work, until
	// all frames that were under way have passed.
	Reset()
}

// Change is a new value for a parameter of a block.
type Change struct {
	Block, Param string
	Value        any
}

// tuneRequest is what a node is to do before its next call.
type tuneRequest struct {
	changes []Change
	// resets is how many calls of Work are to begin with a Reset.
	resets int
	// done is buffered, so that the node never waits to answer.
	done chan error
}

// Tune changes live parameters of a running graph, each before its block's next call of Work, and resets every
// [Resetter]. It returns when the blocks have taken the changes or ctx ends; those that have had no frame by
// then take them later. Calls must not overlap.
func (g *Graph) Tune(ctx context.Context, changes []Change) error {
	if g.plan == nil {
		return errors.New("the graph has not been checked")
	}
	requests := map[*node]*tuneRequest{}
	for _, change := range changes {
		n, err := g.find(change.Block)
		if err != nil {
			return err
		}
		if err := checkChange(n.blockType, change); err != nil {
			return &Problem{Block: change.Block, Param: change.Param, Message: err.Error()}
		}
		if requests[n] == nil {
			requests[n] = &tuneRequest{}
		}
		requests[n].changes = append(requests[n].changes, change)
	}
	err := sendRequests(ctx, requests)
	clear(requests)
	for n, frames := range g.framesAhead() {
		if _, ok := n.block.(Resetter); ok {
			requests[n] = &tuneRequest{resets: frames}
		}
	}
	return errors.Join(err, sendRequests(ctx, requests))
}

func checkChange(t *Type, change Change) error {
	param, err := t.Param(change.Param)
	if err != nil {
		return err
	}
	if !param.Live {
		return errors.New("it cannot change while the graph runs")
	}
	return param.Set(t.New(), change.Value)
}

// sendRequests waits for the answers until ctx ends. A request that a node has not yet taken is
// merged into the new one.
func sendRequests(ctx context.Context, requests map[*node]*tuneRequest) (err error) {
	for n, request := range requests {
		if untaken := n.request.Swap(nil); untaken != nil {
			request.changes = slices.Concat(untaken.changes, request.changes)
			request.resets = max(request.resets, untaken.resets)
		}
		request.done = make(chan error, 1)
		n.request.Store(request)
	}
	for n, request := range requests {
		if n.finished.Load() {
			continue
		}
		select {
		case failure := <-request.done:
			err = errors.Join(err, failure)
		case <-ctx.Done():
		}
	}
	return err
}

// framesAhead bounds for each node the frames that are under way to it on any one path.
func (g *Graph) framesAhead() map[*node]int {
	ahead := map[*node]int{}
	for _, n := range g.plan.order {
		frames := 1
		for _, e := range n.incoming {
			frames = max(frames, ahead[e.from]+e.from.backlog+cap(e.queue)+1)
		}
		ahead[n] = frames
	}
	return ahead
}

// serveTuneRequest runs on the node's own goroutine, before each call of Work.
func (n *node) serveTuneRequest() {
	var request *tuneRequest
	// A load is cheaper than a swap, and there is seldom a request.
	if n.request.Load() != nil {
		request = n.request.Swap(nil)
	}
	if request != nil {
		n.resets = max(n.resets, request.resets)
	}
	if n.resets > 0 {
		n.resets--
		n.block.(Resetter).Reset()
	}
	if request != nil {
		request.done <- n.tune(request.changes)
	}
}

func (n *node) tune(changes []Change) error {
	if len(changes) == 0 {
		return nil
	}
	var undo []Change
	for _, change := range changes {
		// checkChange has shown that there is such a parameter, and that it takes the value.
		param, _ := n.blockType.Param(change.Param)
		undo = slices.Insert(undo, 0, Change{Param: change.Param, Value: param.Get(n.block)})
	}
	if err := n.apply(changes); err != nil {
		return &BlockError{n.name, errors.Join(err, n.apply(undo))}
	}
	return nil
}

func (n *node) apply(changes []Change) error {
	for _, change := range changes {
		param, _ := n.blockType.Param(change.Param)
		_ = param.Set(n.block, change.Value)
		if block, ok := n.block.(Informed); ok {
			block.Given(change.Param)
		}
	}
	if block, ok := n.block.(Checker); ok {
		if err := block.Check(); err != nil {
			return err
		}
	}
	if block, ok := n.block.(Tuner); ok {
		return block.Tune()
	}
	return nil
}
