package dashboard

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// tunePatience is how long a change waits for blocks that have no frame. They take it with their next one.
const tunePatience = time.Second

// errFixed marks a setting that is valid, but cannot be taken on while running.
var errFixed = errors.New("start again with --set")

// tuner changes a subject's settings. A change is checked by building the file anew, as at load.
type tuner struct {
	*Subject
	// changes counts those that have been made.
	changes atomic.Int64

	mutex   sync.Mutex
	current *plan
	// live is worked out when it is first asked for after a change.
	live map[string]bool
}

func (t *tuner) set(ctx context.Context, changed map[string]string) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if len(t.nodes) == 0 {
		return fmt.Errorf("the parameters of a sweep cannot change; %w", errFixed)
	}
	settings := t.with(changed)
	next, err := t.build(settings)
	if err != nil {
		return err
	}
	forth, err := t.difference(t.current, next)
	if err != nil {
		return err
	}
	if err := t.apply(ctx, settings, next, forth); err != nil {
		back, _ := t.difference(next, t.current)
		return errors.Join(err, t.apply(ctx, t.settings, t.current, back))
	}
	t.settings, t.current, t.live = settings, next, nil
	t.changes.Add(1)
	return nil
}

func (t *tuner) with(changed map[string]string) map[string]string {
	settings := map[string]string{}
	maps.Copy(settings, t.settings)
	maps.Copy(settings, changed)
	return settings
}

// apply takes the nodes in order, so that a destination's meter is reset after what is upstream has changed.
func (t *tuner) apply(ctx context.Context, settings map[string]string, p *plan, changes [][]graph.Change) (err error) {
	if t.retune != nil {
		t.retune(settings, p.air)
	}
	for i, n := range t.nodes {
		patient, cancel := context.WithTimeout(context.WithoutCancel(ctx), tunePatience)
		err = errors.Join(err, n.Tune(patient, changes[i]))
		cancel()
	}
	return err
}

// difference returns for each node the changes that lead from one plan to another.
func (t *tuner) difference(from, to *plan) ([][]graph.Change, error) {
	if !slices.Equal(from.names, to.names) || len(from.air.Links) != len(to.air.Links) {
		return nil, fmt.Errorf("this would change the nodes or their links; %w", errFixed)
	}
	if err := t.checkAir(from, to); err != nil {
		return nil, err
	}
	changes := make([][]graph.Change, len(from.graphs))
	for i, g := range from.graphs {
		if !sameStructure(g, to.graphs[i]) {
			return nil, fmt.Errorf("this would change the blocks or their connections; %w", errFixed)
		}
		next, running := blocksOf(to.graphs[i]), blocksOf(t.nodes[i].graph)
		for name, block := range g.Blocks {
			// A file may have taken the block's place.
			if blockType := graph.TypeOf(block); blockType == graph.TypeOf(running[name]) {
				own, err := paramChanges(name, blockType.Params, block, next[name])
				if err != nil {
					return nil, err
				}
				changes[i] = append(changes[i], own...)
			}
		}
	}
	return changes, nil
}

func (t *tuner) checkAir(from, to *plan) error {
	before, after := []any{&from.air.Settings}, []any{&to.air.Settings}
	for i := range from.air.Nodes {
		before, after = append(before, &from.air.Nodes[i]), append(after, &to.air.Nodes[i])
	}
	for i := range from.air.Links {
		before, after = append(before, &from.air.Links[i]), append(after, &to.air.Links[i])
	}
	for i := range before {
		changes, err := paramChanges("the air", graph.SettingsOf(before[i]), before[i], after[i])
		if err != nil {
			return err
		}
		if len(changes) > 0 && t.retune == nil {
			return fmt.Errorf("%s is the air's, which this process does not serve; %w", changes[0].Param, errFixed)
		}
	}
	return nil
}

func blocksOf(g *graph.Graph) map[string]graph.Block { return maps.Collect(g.Blocks) }

func sameStructure(a, b *graph.Graph) bool {
	first, _ := a.Connections()
	second, _ := b.Connections()
	return slices.Equal(first, second) && a.QueueFrames == b.QueueFrames &&
		maps.EqualFunc(blocksOf(a), blocksOf(b), func(x, y graph.Block) bool { return graph.TypeOf(x) == graph.TypeOf(y) })
}

func paramChanges(owner string, params []*graph.Param, from, to any) (changes []graph.Change, err error) {
	for _, param := range params {
		switch value := param.Get(to); {
		case reflect.DeepEqual(value, param.Get(from)):
		case !param.Live:
			return nil, fmt.Errorf("this would change %s of %s, which is not live; %w", param.Name, owner, errFixed)
		default:
			changes = append(changes, graph.Change{Block: owner, Param: param.Name, Value: plain(value)})
		}
	}
	return changes, nil
}

// plain returns a parameter's value as JSON can hold it.
func plain(value any) any {
	switch value := value.(type) {
	case complex128:
		return []any{real(value), imag(value)}
	case []complex128:
		list := []any{}
		for _, x := range value {
			list = append(list, plain(x))
		}
		return list
	}
	return value
}

// isLive tries another value for a parameter of the file, and reports whether that could be taken on.
func (t *tuner) isLive(param *loader.Param) bool {
	value := t.current.values[param.Name]
	others := slices.Clone(param.Choices)
	switch value := value.(type) {
	case bool:
		others = append(others, loader.Spell(!value))
	case float64:
		others = append(others, loader.Spell(value+1), loader.Spell(value-1), loader.Spell(value+0.125))
	}
	for _, other := range others {
		if next, err := t.build(t.with(map[string]string{param.Name: other})); err == nil && other != loader.Spell(value) {
			changes, err := t.difference(t.current, next)
			changed := slices.ContainsFunc(changes, func(own []graph.Change) bool { return len(own) > 0 })
			return err == nil && (changed || !reflect.DeepEqual(t.current.air, next.air))
		}
	}
	return false
}
