package cli

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func TestEveryBlockHasAnExampleThatFitsIt(t *testing.T) {
	for _, blockType := range graph.Types() {
		t.Run(blockType.Name, func(t *testing.T) {
			var example map[string]any
			if err := json.Unmarshal([]byte(blockType.Example), &example); err != nil || example["type"] != blockType.Name {
				t.Fatalf("give graph.Explain a line of JSON with this type, not %q (%v)", blockType.Example, err)
			}
			delete(example, "type")
			if _, declares := blockType.New().(loader.Declarer); declares {
				maps.DeleteFunc(example, func(key string, _ any) bool { return slices.Contains(loader.DeclarationKeys, key) })
			}
			for name, value := range example {
				param, err := blockType.Param(name)
				if err == nil {
					err = param.Set(blockType.New(), value)
				}
				if err != nil {
					t.Error(err)
				}
			}
			for _, param := range blockType.Params {
				if _, given := example[param.Name]; param.Required && !given {
					t.Errorf("the example lacks %s", param.Name)
				}
			}
		})
	}
}

func TestEntryShowsFormulaAndExample(t *testing.T) {
	relay, err := graph.Lookup("relay")
	if err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{"blocks", "relay"}, {"blocks", "relay", "--markdown"}} {
		var stdout, stderr bytes.Buffer
		execute(args, &stdout, &stderr)
		for _, line := range append([]string{relay.Example}, relay.Formula...) {
			if !strings.Contains(stdout.String(), line) {
				t.Errorf("%v lacks %q:\n%s%s", args, line, &stdout, &stderr)
			}
		}
	}
}
