package loader_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/coopwave/coopwave/internal/format/loader"
)

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	text, err := loader.Schema(builtins)
	if err != nil {
		t.Fatal(err)
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", document); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")

	block := func(members string) string {
		return flowgraph(`"blocks": {"b": {` + members + `}}, "outputs": {"out": []}`)
	}
	fed := func(members string) string {
		return flowgraph(`"blocks": {"b": {` + members + `}}, "inputs": {"in": "b"}`)
	}
	for text, valid := range map[string]bool{
		string(builtins["amplifier.json"].Data):  true,
		string(builtins["experiment.json"].Data): true,

		block(`"type": "settings", "mode": "16-QAM", "count": 1e3, "level": "${1 + 2}", "on": true`): true,
		block(`"type": "settings", "gain": [1, "${pi}"], "taps": 1, "points": [[0, 1], 2]`):          true,
		block(`"type": "${'count'}", "first": 3, "repeat": "${2}", "when": true`):                    true,
		fed(`"type": "amplifier", "gain": 3`):                                                        true,
		fed(`"type": "amplifier", "gain": 1001`):                                                     false,
		fed(`"type": "amplifier", "gian": 3`):                                                        false,
		fed(`"type": "scale"`):                                                                       false,
		block(``):                                                                                    false,
		block(`"type": "cuont"`):                                                                     false,
		block(`"type": "experiment"`):                                                                false,
		block(`"type": "count", "frist": 1`):                                                         false,
		block(`"type": "count", "first": 1.5`):                                                       false,
		block(`"type": "count", "first": "1"`):                                                       false,
		block(`"type": "count", "repeat": -1`):                                                       false,
		block(`"type": "settings", "mode": "8psk"`):                                                  false,
		block(`"type": "settings", "taps": [1, -1]`):                                                 false,
		block(`"type": "settings", "gain": [1, 2, 3]`):                                               false,
		`{"blocks": {"b": {"type": "count"}}}`:                                                       false,
		`{"version": 2, "blocks": {"b": {"type": "count"}}}`:                                         false,

		flowgraph(`"blocks": {"b": {"type": "count"}}, "wires": []`):                      false,
		flowgraph(`"blocks": {"b": {"type": "count"}}, "connect": ["b"]`):                 false,
		flowgraph(`"blocks": {"b": {"type": "count"}}, "params": {"p": {"defaults": 1}}`): false,
	} {
		instance, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		writeFiles(t, files{"main.json": text})
		file, loadErr := loader.Open("main.json", builtins)
		if loadErr == nil {
			loadErr = file.Check(nil)
		}
		if schemaErr := schema.Validate(instance); (schemaErr == nil) != valid || (loadErr == nil) != valid {
			t.Errorf("%s\nwant valid: %v\nschema: %v\nloader: %v", text, valid, schemaErr, loadErr)
		}
	}
}
