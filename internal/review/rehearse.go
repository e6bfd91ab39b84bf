package review

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/sdr"
)

// A rehearsal runs a few slots, to find what blocks refuse only when they see a frame. One that takes too long has
// found nothing.
const (
	rehearsedSlots   = 12
	rehearsedTrials  = 2
	longestRehearsal = 10 * time.Second
)

// Rehearse returns the mistake, if any, that the first slots of a run would end with. It runs only built-in blocks that
// touch nothing outside the graph, and none that depend on another. The graph cannot be used afterwards.
func Rehearse(ctx context.Context, built *loader.Built) error {
	connections, err := built.Graph.Connections()
	if err != nil {
		// A node has open ports, so nothing would reach its blocks.
		return nil
	}
	left := leftOut(built.Graph, connections)
	part := &graph.Graph{QueueFrames: built.Graph.QueueFrames}
	for name, block := range built.Graph.Blocks {
		if !left[name] {
			part.Add(name, block)
		}
	}
	fed := map[string]bool{}
	for _, c := range connections {
		fed[c.To.Block] = true
	}
	var ends []string
	for _, c := range connections {
		if !left[c.To.Block] {
			part.Connect(c.From.String(), c.To.String())
		}
		if end := "end of " + c.From.Block; !left[c.From.Block] && !fed[c.From.Block] && !slices.Contains(ends, end) {
			ends = append(ends, end)
			part.Add(end, &slotCounter{})
			part.Connect(c.From.String(), end)
		}
	}
	if len(ends) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, longestRehearsal)
	defer cancel()
	return locate(built, part.Run(ctx, graph.RunOptions{Until: ends, Serial: true, Untimed: true}))
}

// leftOut returns the blocks that must not run, and all that they feed.
func leftOut(g *graph.Graph, connections []graph.Connection) map[string]bool {
	downstream := map[string][]string{}
	for _, c := range connections {
		downstream[c.From.Block] = append(downstream[c.From.Block], c.To.Block)
	}
	left := map[string]bool{}
	var leave func(name string)
	leave = func(name string) {
		if !left[name] {
			left[name] = true
			for _, next := range downstream[name] {
				leave(next)
			}
		}
	}
	for name, block := range g.Blocks {
		if !isSelfContained(block) {
			leave(name)
		}
	}
	return left
}

func isSelfContained(block graph.Block) bool {
	_, external := block.(graph.External)
	blockType := graph.TypeOf(block)
	return blockType.IsBuiltin() && !external && !slices.ContainsFunc(blockType.Params, func(p *graph.Param) bool { return p.File != "" })
}

// slotCounter ends a source's part in a rehearsal.
type slotCounter struct {
	In    graph.In[graph.Frame] `port:"in"`
	slots int
}

func (c *slotCounter) Work() error {
	c.slots++
	if c.slots == rehearsedSlots {
		return graph.ErrDone
	}
	return nil
}

// locate turns the error of a rehearsal into a mistake in a file.
func locate(built *loader.Built, err error) error {
	if failure, ok := errors.AsType[*graph.BlockError](err); ok && !errors.Is(err, context.DeadlineExceeded) {
		problem := &graph.Problem{Block: failure.Block, Message: failure.Err.Error()}
		if bad, ok := errors.AsType[*graph.Problem](failure.Err); ok {
			problem.Param, problem.Message = bad.Param, bad.Message
		}
		return built.Locate(graph.Problems{problem})
	}
	if stall, ok := errors.AsType[*graph.StallError](err); ok {
		return loader.Mistakes{{File: built.Sources()[0].Name, Message: stall.Error()}}
	}
	return nil
}

// RehearseTestbed is [Rehearse] on a virtual air within this process. It runs only a testbed that could be swept.
func RehearseTestbed(ctx context.Context, t *testbed.Testbed) error {
	if t.CheckMeasurable() != nil {
		return nil
	}
	for _, n := range t.Nodes {
		for _, block := range n.Graph.Blocks {
			switch block.(type) {
			case *sdr.Source, *sdr.Sink:
			default:
				if !isSelfContained(block) {
					return nil
				}
			}
		}
	}
	ctx, cancel := context.WithTimeout(ctx, longestRehearsal)
	defer cancel()
	err := t.Measure(ctx, 1, 0, rehearsedTrials)
	for _, n := range t.Nodes {
		if err == nil || !strings.HasPrefix(err.Error(), n.Name+": ") {
			continue
		}
		if mistake := locate(n.Built, err); mistake != nil {
			return fmt.Errorf("%s would fail:\n%w", n.Name, mistake)
		}
	}
	return nil
}
