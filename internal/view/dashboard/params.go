package dashboard

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// parameter is what the page is told of a parameter. Its name and value are as --set takes them.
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

// blockParameters returns those of one block. A block that the command line has added or replaced has none.
func (t *tuner) blockParameters(node, name string) ([]parameter, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	at := slices.Index(t.current.names, node)
	if at < 0 {
		return nil, fmt.Errorf("there is no node %q", node)
	}
	list := []parameter{}
	isRunning := len(t.nodes) > 0
	block, err := t.current.graphs[at].Block(name)
	if isRunning {
		var running graph.Block
		running, err = t.nodes[at].graph.Block(name)
		if err == nil && (block == nil || graph.TypeOf(running) != graph.TypeOf(block)) {
			return list, nil
		}
	}
	if err != nil {
		return nil, err
	}
	prefix := name + "."
	if node != "" {
		prefix = node + "." + prefix
	}
	for _, param := range graph.TypeOf(block).Params {
		value := param.Get(block)
		list = append(list, parameter{
			Name:    prefix + param.Name,
			Value:   settingText(plain(value)),
			Doc:     param.Doc,
			Choices: choicesOf(param.Choices, value),
			Live:    param.Live && isRunning,
		})
	}
	return list, nil
}

// settingText spells a value as --set takes it: text as it is, and anything else as JSON.
func settingText(value any) string {
	if text, isText := value.(string); isText {
		return text
	}
	// Parameters are finite, so they can be encoded.
	encoded, _ := json.Marshal(value)
	return string(encoded)
}
