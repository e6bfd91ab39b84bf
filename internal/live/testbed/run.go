package testbed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/air"
)

// RunHere runs all nodes on an air within this process. It ends when the receivers have, or when options.Stop
// closes.
func (t *Testbed) RunHere(ctx context.Context, options graph.RunOptions) error {
	return t.runHere(ctx, options, (*Node).isReceiver)
}

func (t *Testbed) runHere(ctx context.Context, options graph.RunOptions, awaited func(*Node) bool) error {
	medium := t.newMedium(options)
	endpoint, withdraw := medium.Offer()
	defer withdraw()
	for _, n := range t.Nodes {
		n.join(endpoint)
	}
	return t.supervise(medium, options.Stop, awaited, func(n *Node, stop <-chan struct{}) error {
		own := options
		own.Stop = stop
		return n.Run(ctx, own)
	})
}

// CheckHeard returns an error if a receiver, or a node that ran alone, heard no burst in the last run. It gives the
// likely cause for each node that heard none, since a deaf relay explains a deaf destination.
func (t *Testbed) CheckHeard() error {
	var causes []error
	failed := false
	for _, n := range t.Nodes {
		if cause := n.Status().Deafness; cause != "" {
			causes = append(causes, fmt.Errorf("%s heard nothing: %s", n.Name, cause))
			failed = failed || n.isReceiver() || len(t.Nodes) == 1
		}
	}
	if !failed {
		return nil
	}
	return errors.Join(causes...)
}

func (t *Testbed) newMedium(options graph.RunOptions) *air.Medium {
	config := t.Air
	config.Seed, config.Chunk = options.Seed, options.Chunk
	config.EndWhenQuiet = true
	t.medium.Store(air.New(config))
	return t.medium.Load()
}

// supervise runs every node. It stops them all when stop closes, when one fails, or when the last of the awaited
// has ended, and returns when all have.
func (t *Testbed) supervise(medium *air.Medium, stop <-chan struct{}, awaited func(*Node) bool, run func(*Node, <-chan struct{}) error) error {
	halted := make(chan struct{})
	ended := make(chan int) // the index of each node that ends
	failures := make([]error, len(t.Nodes))
	halt := sync.OnceFunc(func() {
		medium.KeepOpen()
		close(halted)
	})
	for i, n := range t.Nodes {
		go func() {
			if err := run(n, halted); err != nil {
				failures[i] = fmt.Errorf("%s: %w", n.Name, err)
				halt()
			}
			medium.Excuse(n.Name)
			ended <- i
		}()
	}
	for running := slices.Clone(t.Nodes); len(running) > 0; {
		select {
		case <-stop:
			halt()
			stop = nil
		case i := <-ended:
			running = slices.DeleteFunc(running, func(n *Node) bool { return n == t.Nodes[i] })
			if awaited(t.Nodes[i]) && !slices.ContainsFunc(running, awaited) {
				halt()
			}
		}
	}
	return errors.Join(failures...)
}
