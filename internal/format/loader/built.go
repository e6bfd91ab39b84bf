package loader

import (
	"errors"
	"strings"

	"github.com/coopwave/coopwave/graph"
)

// Built is a graph that still knows where in its files each block was written.
type Built struct {
	Graph   *graph.Graph
	builder *builder
}

// Sources returns the flowgraph's file and then every file that it includes.
func (b *Built) Sources() []Source { return b.builder.sources() }

// Locate gives problems of the graph's blocks their places. Copies of a block that share a problem get it once.
func (b *Built) Locate(problems graph.Problems) Mistakes {
	b.builder.findings = nil
	for _, p := range problems {
		b.builder.blameBlock(b.builder.leaves[p.Block], p)
	}
	mistakes, _ := errors.AsType[Mistakes](b.builder.err())
	for _, m := range mistakes {
		// The failure of a block may come with a traceback.
		lines := strings.Split(m.Message, "\n")
		m.Message, m.Notes = lines[0], append(lines[1:], m.Notes...)
	}
	return mistakes
}
