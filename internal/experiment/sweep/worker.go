package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/review"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// ErrSourceEnded marks a flowgraph that turned out, once it ran, to be unfit for a sweep.
var ErrSourceEnded = errors.New("a sweep needs sources that never end, such as random_source, and no head block")

// worker runs chunks of one point, with graphs of its own.
type worker interface {
	meterNames() []string
	// describe is called before any run.
	describe(fileDigests) (description, error)
	run(context.Context, chunk) (tally, error)
}

// description is what a record keeps of what was measured.
type description struct {
	params   map[string]any
	sources  []loader.Source
	facts    resolved
	warnings loader.Mistakes
}

func (s *Sweep) newWorker(values map[string]string) (w worker, err error) {
	if err := s.digests.checkUnchanged(); err != nil {
		return nil, err
	}
	settings := overlay(s.config.Settings, values)
	switch {
	case s.config.Radios != nil:
		w, err = newRadioWorker(&s.config, settings)
	case s.config.Testbed != nil:
		w, err = newTestbedWorker(s.config.Testbed, settings, s.config.Seed)
	default:
		w, err = newGraphWorker(s.config.Flowgraph, settings, s.config.Seed)
	}
	if err != nil {
		return nil, err
	}
	return w, checkMeter(s.config.Meter, w.meterNames())
}

// graphWorker runs a flowgraph on one core.
type graphWorker struct {
	file     *loader.File
	settings map[string]string
	graph    *graph.Graph
	seed     uint64
	names    []string
	meters   []*meter.Errors
}

func newGraphWorker(file *loader.File, settings map[string]string, seed uint64) (*graphWorker, error) {
	g, err := file.Build(settings)
	if err != nil {
		return nil, err
	}
	w := &graphWorker{file: file, settings: settings, graph: g, seed: seed}
	for name, block := range g.Blocks {
		if m, ok := block.(*meter.Errors); ok {
			w.names, w.meters = append(w.names, name), append(w.meters, m)
		}
	}
	return w, refuseWriters(g)
}

func refuseWriters(g *graph.Graph) error {
	for name, block := range g.Blocks {
		for _, param := range graph.TypeOf(block).Params {
			if param.File == graph.FileWrite && param.Get(block) != "" {
				return fmt.Errorf("block %q writes the file %v, and a sweep runs many copies of the graph; remove the block, or use coopwave run",
					name, param.Get(block))
			}
		}
	}
	return nil
}

func (w *graphWorker) meterNames() []string { return w.names }

func (w *graphWorker) describe(digests fileDigests) (description, error) {
	params, err := w.file.Values(w.settings)
	if err != nil {
		return description{}, err
	}
	built, err := w.file.Load(w.settings)
	if err != nil {
		return description{}, err
	}
	facts, err := resolve(w.graph, params, digests)
	findings := review.Flowgraph(built)
	facts.noteCorrections(findings.Corrected)
	return description{params, built.Sources(), facts, findings.Warnings}, err
}

func checkMeter(name string, names []string) error {
	if len(names) == 0 {
		return errors.New("the flowgraph has no error_meter, so there is nothing to measure; add one")
	}
	if slices.Contains(names, name) {
		return nil
	}
	spelled, err := suggest.Choose(name, names)
	if err == nil {
		err = fmt.Errorf("unknown value %q; did you mean %q?", name, spelled)
	}
	return fmt.Errorf("--meter must name an error_meter of the flowgraph: %w", err)
}

func (w *graphWorker) run(ctx context.Context, c chunk) (tally, error) {
	if !c.sampling.Weighted() {
		return w.count(ctx, uint64(c.number), c.rounds)
	}
	sampler := importance.NewSampler(c.sampling.Proposal, w.seed, uint64(c.number))
	counted, err := w.count(sampler.Attach(ctx), uint64(c.number), c.rounds)
	if err != nil {
		return tally{}, err
	}
	// The blocks' own counts have no weights, so they estimate nothing.
	counted.BlockCounts, counted.BlockRounds = nil, 0
	counted.Weighted, err = sampler.Sums(c.sampling.CheckedFor)
	return counted, err
}

// count runs the graph with the random streams of a chunk.
func (w *graphWorker) count(ctx context.Context, number uint64, rounds int64) (tally, error) {
	for _, m := range w.meters {
		m.EndAfter(rounds)
	}
	options := graph.RunOptions{Seed: w.seed, Chunk: number, Endless: true, Serial: true, Untimed: true, Until: w.names}
	if err := w.graph.Run(ctx, options); err != nil {
		return tally{}, err
	}
	counted := tally{Rounds: rounds, Meters: make(map[string]meter.Count, len(w.meters))}
	for i, m := range w.meters {
		if m.Rounds() < rounds {
			return tally{}, fmt.Errorf("the input of %q ended after %d bits; %w", w.names[i], m.Count().Bits, ErrSourceEnded)
		}
		counted.Meters[w.names[i]] = m.Count()
	}
	counted.addBlockCounts("", w.graph.Counters())
	return counted, nil
}
