package dashboard

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// parameter describes one for the page. Its name and value are as --set takes them.
type parameter struct {
	Name    string   `json:"name"`
	Value   string   `json:"value"`
	Doc     string   `json:"doc"`
	Choices []string `json:"choices"`
	Live    bool     `json:"live"`
}

func choicesOf(choices []string, value any) []string {
	if _, isBool := value.(bool); isBool {
		return []string{"true", "false"}
	}
	return append([]string{}, choices...)
}

// fileParameters returns the parameters of the flowgraph or testbed.
func (t *tuner) fileParameters() []parameter {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.live == nil {
		t.live = map[string]bool{}
		for _, param := range t.params {
			t.live[param.Name] = len(t.nodes) > 0 && t.isLive(param)
		}
	}
	list := []parameter{}
	for _, param := range t.params {
		value := t.current.values[param.Name]
		list = append(list, parameter{param.Name, loader.Spell(value), param.Doc, choicesOf(param.Choices, value), t.live[param.Name]})
	}
	return list
}

// blockParameters returns those of one block. One that the command line has added has none.
func (t *tuner) blockParameters(node, name string) ([]parameter, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	at, prefix, list := slices.Index(t.current.names, node), name+".", []parameter{}
	if at < 0 {
		return nil, fmt.Errorf("there is no node %q", node)
	} else if node != "" {
		prefix = node + "." + prefix
	}
	block, err := t.current.graphs[at].Block(name)
	if len(t.nodes) > 0 {
		var running graph.Block
		if running, err = t.nodes[at].graph.Block(name); err == nil && (block == nil || graph.TypeOf(running) != graph.TypeOf(block)) {
			return list, nil
		}
	}
	if err != nil {
		return nil, err
	}
	for _, param := range graph.TypeOf(block).Params {
		value := param.Get(block)
		text, isText := value.(string)
		if !isText {
			// Parameters are finite, so they can be encoded.
			encoded, _ := json.Marshal(plain(value))
			text = string(encoded)
		}
		list = append(list, parameter{prefix + param.Name, text, param.Doc, choicesOf(param.Choices, value), param.Live && len(t.nodes) > 0})
	}
	return list, nil
}
