package review

import (
	"errors"
	"io/fs"
	"os"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// families have the rules of the built-in blocks. Each reports whether it knew the block.
var families = []func(place, graph.Block) bool{place.source, place.plumbing, place.coding, place.turbo, place.logic, place.link, place.detector, place.air}

// apply works out a block's outputs from its inputs, and gives its warnings.
func (at place) apply(block graph.Block) {
	for _, family := range families {
		if family(at, block) {
			return
		}
	}
	at.unknown(block)
}

// unknown assumes only what the runtime does: a source names its signal, and outputs inherit theirs.
func (at place) unknown(block graph.Block) {
	out := flow{signals: []signal{{name: at.name}}, checked: true}
	if _, external := block.(graph.External); external {
		out.signals = nil
	}
	if _, isScript := block.(loader.Declarer); isScript {
		at.lookForFiles(block)
	}
	ports := graph.TypeOf(block).Ports
	for _, port := range ports {
		if flows := at.all(port.Name); port.Input && len(flows) > 0 {
			out.signals, out.onAir = []signal{flows[0].first().untraced()}, flows[0].onAir
			break
		}
	}
	for _, port := range ports {
		if !port.Input {
			at.send(port.Name, out)
		}
	}
}

// lookForFiles warns of a script's files that are missing. Unlike a recording, they are not made by an earlier run.
func (at place) lookForFiles(block graph.Block) {
	for _, param := range graph.TypeOf(block).Params {
		if param.File != graph.FileRead {
			continue
		}
		paths, isList := param.Get(block).([]string)
		if !isList {
			paths = []string{param.Get(block).(string)}
		}
		for _, path := range paths {
			if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
				at.warn(param.Name, "there is no file %s", path)
			}
		}
	}
}
