package cli

import (
	"bytes"
	"io/fs"
	"os"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tailscale/hujson"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func TestBuiltinsPassCheckAndSchema(t *testing.T) {
	var stdout, stderr bytes.Buffer
	if status := execute([]string{"schema"}, &stdout, &stderr); status != statusDone {
		t.Fatalf("status %d: %s", status, &stderr)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", decodeJSON(t, stdout.Bytes())); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	example, err := os.ReadFile("../examples/python_relay.json")
	if err == nil {
		err = schema.Validate(decodeJSON(t, example))
	}
	if err != nil {
		t.Errorf("a python block: %v", err)
	}
	for _, name := range loader.Builtins(flowgraphs.FS) {
		text, err := fs.ReadFile(flowgraphs.FS, name+".json")
		if err != nil {
			t.Fatal(err)
		}
		if err := schema.Validate(decodeJSON(t, text)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if schema.Validate(decodeJSON(t, bytes.Replace(text, []byte(`"type":`), []byte(`"stray": 1, "type":`), 1))) == nil {
			t.Errorf("%s: the schema allows an unknown parameter", name)
		}
		if status := execute([]string{"check", name}, &stdout, &stderr); status != statusDone {
			t.Errorf("%s: status %d: %s", name, status, &stderr)
		}
	}
}

func decodeJSON(t *testing.T, text []byte) any {
	t.Helper()
	plain, err := hujson.Standardize(bytes.Clone(text))
	if err != nil {
		t.Fatal(err)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(plain))
	if err != nil {
		t.Fatal(err)
	}
	return value
}
