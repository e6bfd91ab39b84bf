package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
)

// ErrSourceEnded marks a flowgraph that turned out, once it ran, to be unfit for a sweep.
var ErrSourceEnded = errors.New("a sweep needs sources that never end, such as random_source, and no head block")

// worker runs chunks of one point on one core, with a graph of its own.
type worker struct {
	graph  *graph.Graph
	seed   uint64
	names  []string
	meters []*meter.Errors
}

func (s *Sweep) newWorker(values map[string]string) (*worker, error) {
	g, err := s.config.Flowgraph.Build(overlay(s.config.Settings, values))
	if err != nil {
		return nil, err
	}
	w := &worker{graph: g, seed: s.config.Seed}
	for name, block := range g.Blocks {
		if m, ok := block.(*meter.Errors); ok {
			w.names, w.meters = append(w.names, name), append(w.meters, m)
		}
		for _, param := range graph.TypeOf(block).Params {
			if param.File == graph.FileWrite && param.Get(block) != "" {
				return nil, fmt.Errorf("block %q writes the file %v, and a sweep runs many copies of the graph; remove the block, or use coopwave run",
					name, param.Get(block))
			}
		}
	}
	return w, w.checkMeter(s.config.Meter)
}

func (w *worker) checkMeter(name string) error {
	if len(w.names) == 0 {
		return errors.New("the flowgraph has no error_meter, so there is nothing to measure; add one")
	}
	if slices.Contains(w.names, name) {
		return nil
	}
	spelled, err := graph.Choose(name, w.names)
	if err == nil {
		err = fmt.Errorf("unknown value %q; did you mean %q?", name, spelled)
	}
	return fmt.Errorf("--meter must name an error_meter of the flowgraph: %w", err)
}

func (w *worker) run(ctx context.Context, c chunk) (tally, error) {
	for _, m := range w.meters {
		m.EndAfter(c.rounds)
	}
	options := graph.RunOptions{Seed: w.seed, Chunk: uint64(c.number), Endless: true, Serial: true, Until: w.names}
	if err := w.graph.Run(ctx, options); err != nil {
		return tally{}, err
	}
	counted := tally{Rounds: c.rounds, Meters: make(map[string]meter.Count, len(w.meters))}
	for i, m := range w.meters {
		if m.Rounds() < c.rounds {
			return tally{}, fmt.Errorf("the input of %q ended after %d bits; %w", w.names[i], m.Count().Bits, ErrSourceEnded)
		}
		counted.Meters[w.names[i]] = m.Count()
	}
	return counted, nil
}
