package loader

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/quantity"
)

type schema = map[string]any

func ref(name string) schema { return schema{"$ref": "#/definitions/" + name} }

func anyOf(alternatives ...schema) schema { return schema{"anyOf": alternatives} }

func listOf(item schema) schema { return schema{"type": "array", "items": item} }

func orExpression(s schema) schema { return anyOf(s, ref("expression")) }

func described(s schema, doc string) schema {
	if doc != "" {
		s["description"] = doc
	}
	return s
}

func closedObject(properties schema, required ...string) schema {
	s := schema{"type": "object", "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		s["required"] = required
	}
	return s
}

// Schema returns a JSON Schema for flowgraphs made of the registered blocks and the nodes in
// builtins. It serves editors: it cannot judge connections or the values of expressions.
func Schema(builtins fs.FS) ([]byte, error) {
	block, err := blockSchema(builtins)
	if err != nil {
		return nil, err
	}
	text := func() schema { return schema{"type": "string"} }
	named := func(item schema, doc string) schema {
		return schema{"type": "object", "additionalProperties": item, "description": doc}
	}
	chain := schema{"type": "string", "pattern": `->|\$\{`}
	endpoints := anyOf(text(), listOf(text()))
	root := closedObject(schema{
		"$schema":     text(),
		"version":     schema{"type": "integer", "minimum": 1, "maximum": Version, "description": "The version of the format."},
		"description": described(text(), "What the flowgraph does."),
		"params":      named(ref("param"), "Parameters, for ${expressions} to use and --set to change."),
		"blocks":      named(ref("block"), "The blocks, by name."),
		"connect":     described(listOf(anyOf(chain, closedObject(schema{"chain": chain, "repeat": ref("repeat"), "when": ref("when")}, "chain"))), `Chains such as "a -> b.port -> c".`),
		"inputs":      named(endpoints, "The inputs of a node, with the inner inputs that each feeds."),
		"outputs":     named(endpoints, "The outputs of a node, with the inner outputs that feed each."),
		"stations":    named(anyOf(text(), listOf(text())), "Names for the stations on the air, each with one or more of its blocks."),
		"queue_frames": described(orExpression(schema{"type": "integer", "minimum": 1, "maximum": maxQueueFrames}),
			"How many frames a connection holds."),
	}, "version", "blocks")
	root["$schema"] = "http://json-schema.org/draft-07/schema#"
	root["title"] = "Coopwave flowgraph"
	root["allowComments"], root["allowTrailingCommas"] = true, true
	scalar := schema{"type": []string{"number", "string", "boolean"}}
	root["definitions"] = schema{
		"expression": schema{"type": "string", "pattern": `\$\{`},
		"value":      anyOf(scalar, listOf(ref("value"))),
		"block":      block,
		"repeat": described(orExpression(schema{"type": "integer", "minimum": 0, "maximum": maxBlocks}),
			"How many copies to make. Each has its own index, from 1."),
		"when": described(orExpression(schema{"type": "boolean"}), "If false, this is left out, and so are its links."),
		"param": anyOf(ref("value"), closedObject(schema{
			"default": ref("value"), "choices": listOf(scalar), "doc": text(),
			"label":    described(text(), "What the axis of a plot calls it, such as Eb/N0."),
			"shared":   schema{"type": "boolean", "description": "Give it to every block that has a parameter of this name and does not set it."},
			"optional": schema{"type": "boolean", "description": "Hand it on to blocks only if it was given."},
			"min":      schema{"type": "number"}, "max": schema{"type": "number"},
		})),
	}
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err = encoder.Encode(root)
	return []byte(out.String()), err
}

func blockSchema(builtins fs.FS) (schema, error) {
	typeNames := []schema{ref("expression"), {"pattern": `\.[jJ][sS][oO][nN]$`}}
	var cases []schema
	addType := func(name, doc string, params schema, required []string) {
		params["type"], params["repeat"], params["when"] = true, true, true
		if params[bypassKey] == nil {
			params[bypassKey] = described(orExpression(schema{"type": "boolean"}), "If true, the block is left out, and its input goes straight to its output.")
		}
		typeNames = append(typeNames, described(schema{"const": name}, doc))
		cases = append(cases, schema{
			"if":   schema{"properties": schema{"type": schema{"const": name}}, "required": []string{"type"}},
			"then": closedObject(params, required...),
		})
	}
	for _, t := range graph.Types() {
		params, required := schema{}, []string(nil)
		for _, p := range t.Params {
			params[p.Name] = blockParamSchema(p)
			if p.Required {
				required = append(required, p.Name)
			}
		}
		if _, ok := t.New().(Declarer); ok {
			maps.Copy(params, declarationSchemas())
		}
		addType(t.Name, t.Doc, params, required)
	}
	for _, name := range Builtins(builtins) {
		file, err := Open(name, builtins)
		if err != nil {
			return nil, err
		}
		// A registered block hides a node of the same name.
		if _, err := graph.Lookup(name); err == nil || !file.IsNode() {
			continue
		}
		params, required := schema{}, []string(nil)
		for _, p := range file.Params {
			params[p.Name] = nodeParamSchema(p)
			if p.Required {
				required = append(required, p.Name)
			}
		}
		addType(name, file.Description, params, required)
	}
	return schema{
		"type": "object", "required": []string{"type"}, "allOf": cases, "additionalProperties": ref("value"),
		"patternProperties": schema{"^(" + strings.Join(DeclarationKeys, "|") + ")$": true},
		"properties": schema{
			"type":   schema{"type": "string", "anyOf": typeNames, "description": "A block type, a built-in node, or the path of a .json file."},
			"repeat": ref("repeat"),
			"when":   ref("when"),
		},
	}, nil
}

func blockParamSchema(p *graph.Param) schema {
	var one schema
	switch {
	case len(p.Choices) > 0:
		one = choiceSchema(p.Choices)
	case p.Kind == graph.Complex:
		part := orExpression(limited("number", p.Min, p.Max))
		one = anyOf(part, schema{"type": "array", "items": part, "minItems": 2, "maxItems": 2})
	case p.Unit != "":
		one = anyOf(limited(string(p.Kind), p.Min, p.Max), schema{"type": "string", "pattern": quantity.Pattern(p.Unit)})
	default:
		one = limited(string(p.Kind), p.Min, p.Max)
	}
	s := orExpression(one)
	if p.List {
		s = anyOf(s, listOf(s))
	}
	if !p.Required {
		s["default"] = p.Default
	}
	return described(s, p.Doc)
}

func nodeParamSchema(p *Param) schema {
	var like any
	if !p.Required && p.defaultValue.parts == nil {
		like = p.defaultValue.data
	}
	s := anyOf(ref("value"))
	switch like.(type) {
	case bool:
		s = orExpression(schema{"type": "boolean"})
	case float64:
		s = orExpression(limited("number", p.Min, p.Max))
	case string:
		s = schema{"type": "string"}
	}
	if _, isList := like.([]*element); len(p.choices) > 0 && !isList {
		s = anyOf(schema{"enum": p.choices}, choiceSchema(p.Choices), ref("expression"))
	}
	return described(s, p.Doc)
}

func limited(kind string, low, high float64) schema {
	s := schema{"type": kind}
	if !math.IsInf(low, 0) {
		s["minimum"] = low
	}
	if !math.IsInf(high, 0) {
		s["maximum"] = high
	}
	return s
}

// choiceSchema lists the choices for an editor to offer, and allows the other spellings that
// suggest.Choose takes. JSON Schema has no flag to ignore case.
func choiceSchema(choices []string) schema {
	const ignored = "[-_ ]*"
	patterns := make([]string, len(choices))
	for i, choice := range choices {
		for _, r := range choice {
			if unicode.ToUpper(r) != unicode.ToLower(r) {
				patterns[i] += fmt.Sprintf("[%c%c]%s", unicode.ToLower(r), unicode.ToUpper(r), ignored)
			} else if !strings.ContainsRune("-_ ", r) {
				patterns[i] += regexp.QuoteMeta(string(r)) + ignored
			}
		}
	}
	return anyOf(schema{"enum": choices}, schema{"type": "string", "pattern": "^" + ignored + "(" + strings.Join(patterns, "|") + ")$"})
}
