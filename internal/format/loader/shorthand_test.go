package loader_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

// Switch has a parameter of the name of the loader's key, and notes whether it was given.
type Switch struct {
	In     graph.In[*tb.Numbers]  `port:"in"`
	Out    graph.Out[*tb.Numbers] `port:"out"`
	Factor int                    `param:"factor" default:"1"`
	Bypass bool                   `param:"bypass" default:"false"`
	given  []string
}

func (s *Switch) Work() error {
	in := s.In.Frame()
	out := s.Out.Next(in, in.Shape)
	for i, x := range in.Items {
		out.Items[i] = s.Factor * x
	}
	return nil
}

func (s *Switch) Given(param string) { s.given = append(s.given, param) }

func init() { graph.Register[Switch]("switch", "") }

const threeCounts = `"join": {"type": "digits"}, "out": {"type": "record"}, "n": {"type": "count", "frames": 1, "first": "${index}", "repeat": 3}`

func shorthand(params, blocks, connect string) files {
	return only(fmt.Sprintf(`"params": {%s}, "blocks": {%s%s}, "connect": [%s, "join -> out"]`, params, threeCounts, blocks, connect))
}

func TestShorthands(t *testing.T) {
	const double = `, "s": {"type": "scale", "factor": 2, `
	for name, test := range map[string]struct {
		params, blocks, connect string
		want                    int
	}{
		"range":             {``, ``, `"n[2..3] -> join"`, 23},
		"range with a port": {``, ``, `"n[1..2].out -> join.in"`, 12},
		"empty range":       {``, ``, `"n[1..0] -> join", "n[4..3] -> join", "n[3] -> join"`, 3},
		"copies in a row":   {``, double + `"repeat": 3}`, `"n[1] -> s[1]", "s[1..2] -> s[2..3]", "s[3] -> join"`, 8},
		"repeated chain":    {``, ``, `{"chain": "n[1..${index}] -> join", "repeat": 3}`, 112123},
		"chain with when":   {``, ``, `{"chain": "n[${index}] -> join", "repeat": 3, "when": "${index != 2}"}, {"chain": "n -> join", "when": false}`, 13},

		"not bypassed":        {``, double + `"bypass": false}`, `"n[2] -> s -> join"`, 4},
		"bypassed, in order":  {``, double + `"bypass": true}`, `"n[1] -> join", "s -> join", "n[3] -> join", "n[2] -> s"`, 123},
		"bypassed copies":     {``, double + `"repeat": 3, "bypass": "${index != 2}"}`, `"n -> s -> join"`, 143},
		"bypassed in a row":   {``, double + `"repeat": 2, "bypass": true}`, `"n[3] -> s[1] -> s[2] -> join"`, 3},
		"bypassed node":       {``, `, "s": {"type": "amplifier", "gain": "${1/0}", "bypass": true}`, `"n[3] -> s -> join"`, 3},
		"bypassed side ports": {``, `, "s": {"type": "split", "bypass": true}`, `"n[1] -> s -> join", "n[2] -> s.extra", "s.minus -> join"`, 1},
		"own bypass":          {``, `, "s": {"type": "switch", "factor": 2, "bypass": true}`, `"n[2] -> s -> join"`, 4},

		"shared": {`"factor": {"default": 3, "shared": true}, "gain": {"default": 4, "shared": true}`,
			`, "s": {"type": "scale"}, "own": {"type": "scale", "factor": 5}, "node": {"type": "amplifier"}`,
			`"n[1] -> s -> join", "n[1] -> own -> join", "n[1] -> node -> join"`, 354},
		"optional": {`"gain": {"default": 7, "optional": true}`,
			`, "left": {"type": "amplifier", "gain": "${gain}"}, "computed": {"type": "amplifier", "gain": "${gain + 1}"}`,
			`"n[1] -> left -> join", "n[1] -> computed -> join"`, 28},
	} {
		t.Run(name, func(t *testing.T) {
			writeFiles(t, shorthand(test.params, test.blocks, test.connect))
			if got := recorded(t, mustLoad(t, "main.json")); !slices.Equal(got, []int{test.want}) {
				t.Errorf("got %v, want %d", got, test.want)
			}
		})
	}
}

func TestBlockLearnsWhatWasGiven(t *testing.T) {
	writeFiles(t, shorthand(`"factor": {"default": 1, "optional": true, "shared": true}`, `, "s": {"type": "switch"}`, `"n[1] -> s -> join"`))
	for want, settings := range map[int][]string{0: nil, 1: {"factor=1"}, 2: {"s.factor=1", "s.bypass=false"}} {
		if given := blockOf[*Switch](t, mustLoad(t, "main.json", settings...), "s").given; len(given) != want {
			t.Errorf("with %v it is told of %v", settings, given)
		}
	}
}

func TestMistakesInShorthands(t *testing.T) {
	for want, texts := range map[string]files{
		"there is no n[2..4]":     shorthand(``, ``, `"n[2..4] -> join"`),
		"runs backwards":          shorthand(``, ``, `"n[3..1] -> join"`),
		"a range such as [1..3]":  shorthand(``, ``, `"n[1..] -> join"`),
		`unknown key "repeats"`:   shorthand(``, ``, `{"chain": "n -> join", "repeats": 2}`),
		"index is known only":     shorthand(``, ``, `{"chain": "n[${index}] -> join"}`),
		`true or false for "when`: shorthand(``, ``, `{"chain": "n -> join", "when": 1}`),
		`for "bypass"`:            shorthand(``, `, "s": {"type": "scale", "bypass": "yes"}`, `"n[1] -> s -> join"`),
		"all bypassed":            shorthand(``, `, "s": {"type": "scale", "bypass": true}`, `"s -> s -> join"`),
		"main.json:2:34: factor":  shorthand(`"factor": {"default": "x", "shared": true}`, `, "s": {"type": "scale"}`, `"n[1] -> s -> join"`),
	} {
		t.Run(want, func(t *testing.T) {
			writeFiles(t, texts)
			if _, err := load("main.json"); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}
