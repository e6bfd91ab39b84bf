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

// order is what a node is to do before its next call.
type order struct {
	changes []Change
	// resets is for how many calls.
	resets int
	// done has room for the answer.
	done chan error
}

// Tune changes live parameters of a running graph, each before its block's next call of Work, and resets every
// [Resetter]. It returns when the blocks have taken the changes or ctx ends; those that have had no frame by
// then take them later. Calls must not overlap.
func (g *Graph) Tune(ctx context.Context, changes []Change) error {
	if g.plan == nil {
		return errors.New("the graph has not been checked")
	}
	orders := map[*node]*order{}
	for _, change := range changes {
		n, err := g.find(change.Block)
		if err == nil {
			err = checkChange(n.blockType, change)
		}
		if err != nil {
			return err
		}
		if orders[n] == nil {
			orders[n] = &order{}
		}
		orders[n].changes = append(orders[n].changes, change)
	}
	err := giveOrders(ctx, orders)
	clear(orders)
	for n, frames := range g.framesAhead() {
		if _, ok := n.block.(Resetter); ok {
			orders[n] = &order{resets: frames}
		}
	}
	return errors.Join(err, giveOrders(ctx, orders))
}

func checkChange(t *Type, change Change) error {
	param, err := t.Param(change.Param)
	if err == nil && !param.Live {
		err = errors.New("it cannot change while the graph runs")
	} else if err == nil {
		err = param.Set(t.New(), change.Value)
	}
	if err != nil {
		return &Problem{Block: change.Block, Param: change.Param, Message: err.Error()}
	}
	return nil
}

func giveOrders(ctx context.Context, orders map[*node]*order) (err error) {
	for n, o := range orders {
		if untaken := n.order.Swap(nil); untaken != nil {
			o.changes, o.resets = slices.Concat(untaken.changes, o.changes), max(o.resets, untaken.resets)
		}
		o.done = make(chan error, 1)
		n.order.Store(o)
	}
	for n, o := range orders {
		if n.finished.Load() {
			continue
		}
		select {
		case failure := <-o.done:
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

// obey runs on the node's own goroutine.
func (n *node) obey() {
	var o *order
	if n.order.Load() != nil {
		o = n.order.Swap(nil)
	}
	if o != nil {
		n.resets = max(n.resets, o.resets)
	}
	if n.resets > 0 {
		n.resets--
		n.block.(Resetter).Reset()
	}
	if o != nil {
		o.done <- n.tune(o.changes)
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
