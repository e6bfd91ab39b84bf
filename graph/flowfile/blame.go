package flowfile

import (
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/graph"
)

func (s *scope) fail(at place, format string, args ...any) { s.failOn("", at, format, args...) }

func (s *scope) failOn(topic string, at place, format string, args ...any) {
	if s.spend(stepsPerMistake) {
		s.add(finding{at, topic, fmt.Sprintf(format, args...), s.inclusions()})
	}
}

// stepsPerMistake pays for the search for what was meant, which each copy of a block repeats.
const stepsPerMistake = 1000

func (s *scope) inclusions() []string {
	var notes []string
	for ; s != nil && s.parent != nil; s = s.parent {
		notes = append(notes, fmt.Sprintf("included from %s", s.includedAt))
	}
	return notes
}

// failValue blames a value where it was written: if it is only handed on from a setting or from an
// including file, there.
func (b *builder) failValue(v value, message string) {
	if !b.spend(stepsPerMistake) {
		return
	}
	origin := v
	for origin.template != nil && len(origin.template.parts) == 1 {
		given, ok := origin.scope.values[origin.template.leadingName()]
		if !ok || given.scope == origin.scope {
			break
		}
		origin = given
	}
	notes := origin.ingredients()
	if origin.at != v.at {
		notes = append(notes, fmt.Sprintf("used at %s", v.at))
	}
	b.add(finding{at: origin.at, message: message, notes: append(notes, origin.scope.inclusions()...)})
}

// ingredients says which parameters the value was worked out from.
func (v value) ingredients() []string {
	if v.template == nil {
		return nil
	}
	var notes []string
	for _, name := range v.template.names {
		if used, ok := v.scope.values[name]; ok {
			notes = append(notes, fmt.Sprintf("%s is %s, from %s", name, show(used.data), used.at))
		}
	}
	return notes
}

// checkGraph gives each problem of the graph its place, and leaves out those that only follow from
// an earlier mistake.
func (b *builder) checkGraph(root *scope) {
	problems, _ := errors.AsType[graph.Problems](b.graph.Check())
	sound := len(b.findings) == 0
	for _, p := range problems {
		block := b.leaves[p.Block]
		switch {
		case p.Connection != nil:
			link := b.links[*p.Connection]
			link.scope.fail(link.at, "%s", p.Message)
		case block == nil:
			if sound {
				root.fail(root.document.blocksAt, "%s", p.Message)
			}
		case block.miswired || b.miswired:
		case p.Port != "":
			b.blameOpenInput(block, p)
		case !block.faulty:
			b.blameBlock(block, p)
		}
	}
}

func (b *builder) blameOpenInput(block *leaf, p *graph.Problem) {
	switch outer, exposed := b.exposed[graph.Endpoint{Block: p.Block, Port: p.Port}]; {
	case !exposed:
		block.scope.failOn(p.Port, block.entry.at, "%v", p)
	case outer.scope.parent != nil:
		name := outer.scope.prefix[:len(outer.scope.prefix)-1]
		outer.scope.parent.failOn(outer.port, outer.scope.includedAt,
			"block %q: input %q is not connected; feed %[1]s.%[2]s", name, outer.port)
	}
}

func (b *builder) blameBlock(block *leaf, p *graph.Problem) {
	if v, given := block.arguments[p.Param]; given && v != nil {
		b.failValue(*v, p.Param+": "+p.Message)
		return
	}
	block.scope.failOn(p.Param, block.entry.at, "%v", p)
}
