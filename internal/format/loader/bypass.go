package loader

import (
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// bypassPorts are those that a bypassed block keeps. Links to any other are dropped.
var bypassPorts = &graph.Type{Name: "a bypassed block", Ports: []*graph.Port{{Name: "in", Input: true}, {Name: "out"}}}

// wire is a connection as it was written.
type wire struct {
	from, to terminal
	link
}

// takesOwnBypass reports whether "bypass" is a parameter of a block's type. It is then no key of the loader's.
func (s *scope) takesOwnBypass(typeName, dir string) bool {
	if blockType := s.library.blockTypes[typeName]; blockType != nil {
		_, err := blockType.Param(bypassKey)
		return err == nil
	}
	d, err := s.findNested(typeName, dir)
	return err == nil && d.paramByName[bypassKey] != nil
}

// takeBypass evaluates an entry's "bypass", and returns the entry without it.
func (s *scope) takeBypass(entry *blockEntry, typeName, dir string) (rest *blockEntry, bypassed, ok bool) {
	i := slices.IndexFunc(entry.arguments, func(a argument) bool { return a.name == bypassKey })
	if i < 0 || s.takesOwnBypass(typeName, dir) {
		return entry, false, true
	}
	bypassed, _, ok = evaluateAs[bool](s, entry.arguments[i].value, `true or false for "bypass"`)
	without := *entry
	without.arguments = slices.Delete(slices.Clone(entry.arguments), i, i+1)
	return &without, bypassed, ok
}

// connectWires adds the connections to the graph. What a bypassed block would feed gets what feeds that block.
func (b *builder) connectWires() {
	feeding := map[*leaf][]terminal{}
	for _, w := range b.wires {
		if w.to.leaf.bypassed {
			feeding[w.to.leaf] = append(feeding[w.to.leaf], w.from)
		}
	}
	var connect func(w wire, passed []*leaf)
	connect = func(w wire, passed []*leaf) {
		switch through := w.from.leaf; {
		case !through.bypassed:
			c := graph.Connection{From: w.from.endpoint(), To: w.to.endpoint()}
			b.graph.Connect(c.From.String(), c.To.String())
			b.links[c] = w.link
		case slices.Contains(passed, through):
			w.scope.fail(w.at, "%q is in a loop of blocks that are all bypassed; leave the loop out with \"when\"", through.name)
		default:
			for _, w.from = range feeding[through] {
				if b.spend(stepsPerBypass) {
					connect(w, append(passed, through))
				}
			}
		}
	}
	for _, w := range b.wires {
		if !w.to.leaf.bypassed {
			connect(w, nil)
		}
	}
}

// stepsPerBypass holds the connections that bypassed blocks multiply to about maxConnections.
const stepsPerBypass = maxSteps / maxConnections
