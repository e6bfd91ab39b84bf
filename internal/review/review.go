// Package review finds wirings that run, but give a wrong number: a relay left at another modulation than its source's,
// say, or bursts that overlap.
//
// It follows each signal from its source, and notes every encoding on the way. A block that undoes one must agree
// with it. Nothing runs for that. Behind a block of a user's own, the encodings are unknown, and nothing is said of them.
package review

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// Findings are what a review says of one graph.
type Findings struct {
	Warnings loader.Mistakes
	// Corrected says, by block, where the first release gave another result. Its counts must not be added to new ones.
	Corrected map[string]string
}

// Flowgraph reviews a graph. Of a node, whose ports are open, it finds nothing.
func Flowgraph(built *loader.Built) Findings {
	w := newWalk(built.Graph)
	w.follow()
	return w.findings(built)
}

// walk is the review of one graph.
type walk struct {
	blocks map[string]graph.Block
	// order has every block after those that feed it, but for one connection of each loop.
	order   []string
	hasLoop bool
	feeds   map[graph.Endpoint][]graph.Endpoint
	flows   map[graph.Endpoint]flow
	// heard is what a radio_source gives, and sent what a radio_sink has got.
	heard, sent flow

	warnings  graph.Problems
	corrected map[string]string
}

func newWalk(g *graph.Graph) *walk {
	w := &walk{blocks: map[string]graph.Block{}, feeds: map[graph.Endpoint][]graph.Endpoint{}, flows: map[graph.Endpoint]flow{}}
	connections, err := g.Connections()
	if err != nil {
		return w
	}
	upstream := map[string][]string{}
	for _, c := range connections {
		w.feeds[c.To] = append(w.feeds[c.To], c.From)
		upstream[c.To.Block] = append(upstream[c.To.Block], c.From.Block)
	}
	// finished is false for a block whose upstream is still being visited.
	finished := map[string]bool{}
	var visit func(name string)
	visit = func(name string) {
		if done, begun := finished[name]; begun {
			w.hasLoop = w.hasLoop || !done
			return
		}
		finished[name] = false
		for _, earlier := range upstream[name] {
			visit(earlier)
		}
		finished[name] = true
		w.order = append(w.order, name)
	}
	for name, block := range g.Blocks {
		w.blocks[name] = block
		visit(name)
	}
	return w
}

// loopPasses lets signals enter a loop, come round, and reach every block of it again.
const loopPasses = 3

// follow works out every flow. The findings are those of its last pass.
func (w *walk) follow() {
	passes := 1
	if w.hasLoop {
		passes = loopPasses
	}
	for range passes {
		w.warnings, w.corrected = nil, map[string]string{}
		for _, name := range w.order {
			at := place{w, name}
			at.apply(w.blocks[name])
		}
	}
}

// warnAt notes one warning for each parameter of a block.
func (w *walk) warnAt(block, param, format string, args ...any) {
	said := func(p *graph.Problem) bool { return p.Block == block && p.Param == param }
	if !slices.ContainsFunc(w.warnings, said) {
		w.warnings = append(w.warnings, &graph.Problem{Block: block, Param: param, Message: fmt.Sprintf(format, args...)})
	}
}

func (w *walk) findings(built *loader.Built) Findings {
	warnings := built.Locate(w.warnings)
	for _, warning := range warnings {
		warning.Message = "warning: " + warning.Message
	}
	return Findings{warnings, w.corrected}
}

// Distinct returns the warnings of several reviews, such as those of a sweep's points, with one for each place.
func Distinct(warnings ...loader.Mistakes) (distinct loader.Mistakes) {
	for _, warning := range slices.Concat(warnings...) {
		samePlace := func(other *loader.Mistake) bool {
			return other.File == warning.File && other.Line == warning.Line && other.Column == warning.Column
		}
		if !slices.ContainsFunc(distinct, samePlace) {
			distinct = append(distinct, warning)
		}
	}
	return distinct
}
