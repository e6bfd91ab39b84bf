package testbed

import (
	"context"
	"errors"
	"fmt"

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
	return supervisor{t, medium, awaited, inThisProcess(ctx, options)}.supervise(options.Stop)
}

// RunAlone runs the one node that a [Job] has prepared, on whatever its radios point to.
func (t *Testbed) RunAlone(ctx context.Context, options graph.RunOptions) error {
	return supervisor{t, nil, (*Node).isReceiver, inThisProcess(ctx, options)}.supervise(options.Stop)
}

func inThisProcess(ctx context.Context, options graph.RunOptions) func(*books, *Node, <-chan struct{}) error {
	return func(b *books, n *Node, stop <-chan struct{}) error {
		own := options
		own.Stop = stop
		return b.runHere(ctx, n, own)
	}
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
	if !failed || t.hadNothingToSend() {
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
