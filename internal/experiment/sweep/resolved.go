package sweep

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// resolved is a flowgraph with every expression and default worked out, as a flat list of facts such
// as "block hop.snr_db": "13". Comments, layout and file names are no part of it, so editing those
// does not part a sweep from its results.
type resolved map[string]string

// changes turn one resolved flowgraph into another. A nil removes the fact.
type changes map[string]*string

func parameterFacts(params map[string]any) resolved {
	facts := resolved{}
	for name, value := range params {
		facts["parameter "+name] = loader.Spell(value)
	}
	return facts
}

func resolve(g *graph.Graph, params map[string]any, digests fileDigests) (resolved, error) {
	facts := parameterFacts(params)
	for name, block := range g.Blocks {
		blockType := graph.TypeOf(block)
		facts["block "+name] = blockType.Name
		for _, param := range blockType.Params {
			value := param.Get(block)
			if param.File == graph.FileRead {
				value = digests.inPlaceOf(value)
			}
			facts["block "+name+"."+param.Name] = fmt.Sprint(value)
		}
	}
	connections, err := g.Connections()
	for _, c := range connections {
		key := "input " + c.To.String()
		facts[key] = strings.TrimPrefix(facts[key]+", "+c.From.String(), ", ")
	}
	return facts, err
}

func (r resolved) changesTo(other resolved) changes {
	c := changes{}
	for key := range r {
		if _, kept := other[key]; !kept {
			c[key] = nil
		}
	}
	for key, value := range other {
		if old, had := r[key]; !had || old != value {
			c[key] = &value
		}
	}
	return c
}

func (r resolved) with(c changes) resolved {
	changed := maps.Clone(r)
	for key, value := range c {
		if value == nil {
			delete(changed, key)
		} else {
			changed[key] = *value
		}
	}
	return changed
}

// completedBy returns r with the facts that only other has.
func (r resolved) completedBy(other resolved) resolved { return overlay(other, r) }

// differences lists where two flowgraphs disagree. Parameters come first, as they tend to be the
// cause of the rest.
func (r resolved) differences(other resolved) []difference {
	var params, rest []difference
	for _, key := range slices.Sorted(maps.Keys(r.changesTo(other))) {
		if r.isHarmlessExtra(key, other) || other.isHarmlessExtra(key, r) {
			continue
		}
		d := difference{key, r.spell(key), other.spell(key)}
		if strings.HasPrefix(key, "parameter ") {
			params = append(params, d)
		} else {
			rest = append(rest, d)
		}
	}
	return append(params, rest...)
}

// isHarmlessExtra reports whether a fact that only r has changes nothing. That holds for a parameter of
// the file, whose effects are facts of their own, and for a parameter of a block or the air at its default. So saved
// results can be resumed after a release that adds a parameter. It also holds for any value of an error
// meter's parameter: the side without it did not measure outage or throughput, which have trials of their own.
func (r resolved) isHarmlessExtra(key string, other resolved) bool {
	if _, shared := other[key]; shared {
		return false
	}
	if strings.HasPrefix(key, "parameter ") {
		return true
	}
	dot := strings.LastIndexByte(key, '.')
	if dot < 0 {
		return false
	}
	blockKey, paramName := key[:dot], key[dot+1:]
	if value, isAir := airDefault(blockKey, paramName); isAir {
		return value == r[key]
	}
	blockType, err := graph.Lookup(r[blockKey])
	if err != nil || other[blockKey] != blockType.Name {
		return false
	}
	if _, isMeter := blockType.New().(*meter.Errors); isMeter {
		return true
	}
	param, err := blockType.Param(paramName)
	return err == nil && fmt.Sprint(param.Get(blockType.New())) == r[key]
}

func (r resolved) spell(key string) string {
	if value, ok := r[key]; ok {
		return cmp.Or(value, "empty")
	}
	return absent
}
