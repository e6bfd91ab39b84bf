package loader

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// override is a setting of the form blocks.param, which reaches past the flowgraph's own parameters.
type override struct {
	// blocks is a block type, a block's name, or that name without the indices of its copies.
	blocks, param, text string
	at                  place
	// An optional override may match no block.
	used, optional bool
}

var copyIndex = regexp.MustCompile(`\[\d+\]`)

// selectors returns what an override may call a block, from the widest to the narrowest.
func selectors(name string, blockType *graph.Type) []string {
	return []string{blockType.Name, copyIndex.ReplaceAllString(name, ""), name}
}

// applyOverrides changes a block's arguments. Where several overrides apply, the narrowest wins.
func (b *builder) applyOverrides(name string, blockType *graph.Type, arguments map[string]*value) {
	if len(b.overrides) == 0 {
		return
	}
	for _, selector := range selectors(name, blockType) {
		for _, o := range b.overrides {
			if o.blocks != selector {
				continue
			}
			o.used = true
			param, err := blockType.Param(o.param)
			if err != nil {
				b.failValue(value{at: o.at}, err.Error())
				continue
			}
			arguments[o.param] = &value{data: parseSetting(o.text, exampleOf(param)), at: o.at}
		}
	}
}

// exampleOf returns a value that tells parseSetting how to read a block's parameter.
func exampleOf(param *graph.Param) any {
	var example any = 0.0
	if param.Kind == graph.String {
		example = ""
	}
	if param.List {
		return []any{example}
	}
	return example
}

func (b *builder) blameUnusedOverrides() {
	if len(b.findings) > 0 {
		return
	}
	for _, o := range b.overrides {
		if o.used || o.optional {
			continue
		}
		known := map[string]bool{}
		for name, block := range b.graph.Blocks {
			for _, selector := range selectors(name, graph.TypeOf(block)) {
				known[selector] = true
			}
		}
		b.blame(o.at, "the flowgraph has no block or block type %q; %s", o.blocks, suggest.Hint(o.blocks, slices.Sorted(maps.Keys(known))))
	}
}

func parseOverride(name, text string, at place) (o *override, ok bool) {
	blocks, param, ok := strings.Cut(name, ".")
	return &override{blocks: blocks, param: param, text: text, at: at}, ok
}

func (o *override) name() string { return o.blocks + "." + o.param }

// value reads the text without knowing the block. What is no valid value stays text.
func (o *override) value() any {
	room := maxValueSize
	if data, err := normalize(parseSetting(o.text, nil), &room); err == nil {
		return data
	}
	return o.text
}
