package loader

import (
	"errors"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/graph"
)

func (s *scope) fail(at place, format string, args ...any) { s.failOn("", at, format, args...) }

func (s *scope) failOn(topic string, at place, format string, args ...any) {
	if s.spend(stepsPerMistake) {
		s.add(finding{at: at, topic: topic, message: fmt.Sprintf(format, args...), notes: s.inclusions()})
	}
}

// stepsPerMistake is what a mistake counts towards maxSteps. The search for a similar name is slow, and
// each copy of a block repeats it.
const stepsPerMistake = 1000

// inclusions says where the scope and each one around it were included.
func (s *scope) inclusions() []string {
	var notes []string
	for ; s != nil && s.parent != nil; s = s.parent {
		notes = append(notes, fmt.Sprintf("included from %s", s.includedAt))
	}
	return notes
}

// failValue blames a value where it was written.
func (b *builder) failValue(v value, message string) {
	if !b.spend(stepsPerMistake) {
		return
	}
	origin := v.origin()
	f := origin.finding(message)
	if origin.at != v.at {
		f.notes = slices.Insert(f.notes, 0, fmt.Sprintf("used at %s", v.at))
	}
	b.add(f)
}

// origin follows a value that is only handed on back to the setting or the including file that gave it.
func (v value) origin() value {
	for v.template != nil && len(v.template.parts) == 1 {
		given, ok := v.scope.values[v.template.leadingName()]
		if !ok || given.scope == v.scope {
			break
		}
		v = given
	}
	return v
}

// finding blames the value, and says which parameters it was worked out from.
func (v value) finding(message string) finding {
	f := finding{at: v.at, message: message}
	if v.template == nil {
		return f
	}
	for _, name := range v.template.names {
		if used, ok := v.scope.values[name]; ok {
			f.notes = append(f.notes, fmt.Sprintf("%s is %s, from %s", name, show(used.data), used.origin().at))
			f.causes = append(f.causes, used.origin().at)
		}
	}
	f.notes = append(f.notes, v.scope.inclusions()...)
	return f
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
			// The faulty link has been reported.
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
