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

// tuneTimeout is how long a change waits for blocks that have no frame. They take it with their next one.
const tuneTimeout = time.Second

// errFixed marks a setting that is valid, but cannot be taken on while running.
var errFixed = errors.New("start again with --set")

// tuner changes a subject's settings. A change is checked by building the file anew, as at load.
type tuner struct {
	*Subject
	// changes counts the requests that have been carried out.
	changes atomic.Int64

	mutex   sync.Mutex
	current *plan
	// live says which of the file's parameters can change while running.
	// It is worked out when it is first asked for after a change.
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
	changes, err := t.difference(t.current, next)
	if err != nil {
		return err
	}
	if err := t.apply(ctx, settings, next, changes); err != nil {
		undo, _ := t.difference(next, t.current)
		return errors.Join(err, t.apply(ctx, t.settings, t.current, undo))
	}
	t.settings = settings
	t.current = next
	t.live = nil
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
		limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), tuneTimeout)
		err = errors.Join(err, n.Tune(limited, changes[i]))
		cancel()
	}
	return err
}

// difference returns for each node the changes that lead from one plan to another.
func (t *tuner) difference(from, to *plan) ([][]graph.Change, error) {
	if !slices.Equal(from.names, to.names) || len(from.air.Links) != len(to.air.Links) {
		return nil, fmt.Errorf("this would change the nodes or their links; %w", errFixed)
	}
	if !slices.Equal(from.hosts, to.hosts) {
		return nil, fmt.Errorf("this would move a node to another host; %w", errFixed)
	}
	if err := t.checkAir(from, to); err != nil {
		return nil, err
	}
	changes := make([][]graph.Change, len(from.graphs))
	for i, g := range from.graphs {
		if !sameStructure(g, to.graphs[i]) {
			return nil, fmt.Errorf("this would change the blocks or their connections; %w", errFixed)
		}
		next := blocksOf(to.graphs[i])
		running := blocksOf(t.nodes[i].graph)
		for name, block := range g.Blocks {
			blockType := graph.TypeOf(block)
			if blockType != graph.TypeOf(running[name]) {
				// The command line has put a file in the block's place.
				continue
			}
			own, err := paramChanges(name, blockType.Params, block, next[name])
			if err != nil {
				return nil, err
			}
			changes[i] = append(changes[i], own...)
		}
	}
	return changes, nil
}

// airSettings lists the structs that hold the parameters of the virtual air.
func (p *plan) airSettings() []any {
	settings := []any{&p.air.Settings}
	for i := range p.air.Nodes {
		settings = append(settings, &p.air.Nodes[i])
	}
	for i := range p.air.Links {
		settings = append(settings, &p.air.Links[i])
	}
	return settings
}

// checkAir refuses a change to the virtual air that cannot be made from here while running.
func (t *tuner) checkAir(from, to *plan) error {
	before, after := from.airSettings(), to.airSettings()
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

// plain returns a parameter's value as JSON can hold it: a complex number becomes a pair.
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
		// One of these is likely to be in range: for a count, a level in dB or a share.
		others = append(others, loader.Spell(value+1), loader.Spell(value-1), loader.Spell(value+0.125))
	}
	for _, other := range others {
		if other == loader.Spell(value) {
			continue
		}
		next, err := t.build(t.with(map[string]string{param.Name: other}))
		if err != nil {
			continue
		}
		changes, err := t.difference(t.current, next)
		changesBlocks := slices.ContainsFunc(changes, func(own []graph.Change) bool { return len(own) > 0 })
		changesAir := !reflect.DeepEqual(t.current.air, next.air)
		return err == nil && (changesBlocks || changesAir)
	}
	return false
}
