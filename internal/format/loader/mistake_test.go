package loader_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/format/loader"
)

// wantMistakes loads main.json. Each of want is the beginning of one mistake: the place as
// "file:TEXT", where TEXT is what stands there, then " | " and the message.
func wantMistakes(t *testing.T, texts files, settings []string, want ...string) {
	t.Helper()
	writeFiles(t, texts)
	_, err := load("main.json", settings...)
	mistakes, _ := errors.AsType[loader.Mistakes](err)
	if len(mistakes) != len(want) {
		t.Fatalf("want %d mistakes, got:\n%v", len(want), err)
	}
	for i, m := range mistakes {
		place := m.File
		if m.Line > 0 {
			place += ":" + string([]rune(strings.Split(texts[m.File], "\n")[m.Line-1])[m.Column-1:])
		}
		wantPlace, wantMessage, _ := strings.Cut(want[i], " | ")
		if !strings.HasPrefix(place, wantPlace) || !strings.Contains(m.Message, wantMessage) {
			t.Errorf("want %s, got:\n%v", want[i], m)
		}
	}
}

func TestSyntaxMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  " | the file is empty",
		"[]":                                "[] | want an object",
		`{"version": 1 "blocks": {}}`:       `"blocks" | is a comma missing`,
		`{"description": "é", 'a': 1}`:      `'a' | plain double quotes`,
		`{“version”: 1}`:                    `“ | plain double quotes`,
		`{version: 1}`:                      `version | need double quotes`,
		`{"version": ${v}}`:                 `${v} | need double quotes`,
		"# note\n{}":                        `# | a comment begins with //`,
		`{"description": "C:\data"}`:        `"C: | lone backslash`,
		"{\"version\": 1,\n\"blocks\": {\n": ` | ends too early`,
		"{\"description\": \"caf\xe9\"}":    "\ufffd | save the file as UTF-8",
		strings.Repeat("[", 1<<20):          "[[[ | nested more than 32 deep",
		`{"version": 2, "wires": 1}`:        `2 | reads up to version 1`,

		`{"blocks": {"a": {"type": "count"}}}`:                 `{"blocks" | add "version": 1`,
		`{"version": "1", "blocks": {"a": {"type": "count"}}}`: `"1" | as a whole number`,
	} {
		t.Run(want, func(t *testing.T) { wantMistakes(t, files{"main.json": text}, nil, "main.json:"+want) })
	}
}

// Each case also shows that one mistake draws no others after it.
func TestMistakesInOneFile(t *testing.T) {
	pipeline := func(middle, connect string) string {
		return fmt.Sprintf(`"blocks": {"src": {"type": "count"}, "mid": {%s}, "out": {"type": "record"}}, "connect": [%s]`, middle, connect)
	}
	middle := func(members string) string { return pipeline(members, `"src -> mid -> out"`) }
	wired := func(connect string) string { return pipeline(`"type": "head"`, connect) }
	copies := func(members string) string {
		return `"blocks": {"src": {"type": "count"}, "many": {"repeat": 100, ` + members + `}, "join": {"type": "digits"}}, "connect": ["src -> many -> join"]`
	}
	param := func(members string) string {
		return `"params": {` + members + `}, ` + middle(`"type": "scale", "factor": "${p}"`)
	}
	factor := func(expression string) string { return middle(`"type": "scale", "factor": "` + expression + `"`) }
	for members, want := range map[string]string{
		`"description": "x"`:                                    `{"version" | "blocks" is missing`,
		`"blocks": {}`:                                          `{} | has no blocks`,
		`"blocks": []`:                                          `[] | want an object`,
		`"blocks": {"a.b": {"type": "count"}}`:                  `"a.b" | cannot be a name`,
		`"blocks": {"a": "count"}`:                              `"count" | want a block such as`,
		`"blocks": {"a": {"type": "record"}}, "conect": []`:     `"conect" | did you mean "connect"?`,
		`"blocks": {"a": {"type": "count"}, "a": {}}`:           `"a": {}} | duplicate key "a", first used on line 2`,
		`"blocks": {"a": {"type": "count"}}, "queue_frames": 0`: `0 | from 1 to 65536`,

		middle(``):                                         `"mid" | has no "type"`,
		middle(`"type": "scael"`):                          `"scael" | did you mean "scale"?`,
		middle(`"type": "amplifer"`):                       `"amplifer" | did you mean "amplifier"?`,
		middle(`"type": "experiment"`):                     `"experiment" | cannot be a block`,
		middle(`"type": "mian.json"`):                      `"mian.json" | did you mean "main.json"?`,
		middle(`"type": "scale"`):                          `"mid" | scale needs the parameter "factor"`,
		middle(`"type": "scale", "factr": 1`):              `"factr" | did you mean "factor"?`,
		middle(`"type": "scale", "factor": 101`):           `101 | factor: 101 is out of range`,
		middle(`"type": "scale", "factor": 13`):            `13 | factor: 13 is unlucky`,
		middle(`"type": "scale", "factor": null`):          `null | want a number, text`,
		middle(`"type": "scale", "factor": 1e999`):         `1e999 | too large`,
		middle(`"type": "head", "when": "yes"`):            `"yes" | want true or false`,
		middle(`"type": "head", "repeat": 1.5`):            `1.5 | repeat: want a whole number`,
		middle(`"type": "amplifier", "gian": 1`):           `"gian" | did you mean "gain"?`,
		middle(`"type": "amplifier", "gain": 1001`):        `1001 | it must be at most 1000`,
		middle(`"type": "amplifier", "gain": 101`):         `101 | it must be from -100 to 100`,
		middle(`"type": "head", "repeat": 2`):              `out"] | out.in takes one connection and is already fed by mid[1].out`,
		copies(`"type": "scale", "factor": "${index+50}"`): `${index | 101 is out of range`,
		copies(`"type": "scael"`):                          `"scael" | unknown block type`,
		copies(`"type": "${index < 9 ? 'head' : 'hed'}"`):  `${index | unknown block type "hed"`,

		wired(`"src -> mdi -> out"`):                                      `mdi | did you mean "mid"?`,
		wired(`"src -> mid.inn -> out"`):                                  `mid.inn | did you mean "in"?`,
		wired(`"src -> mid[1] -> out"`):                                   `mid[1] | is not repeated`,
		wired(`"src -> mid[x] -> out"`):                                   `mid[x] | a whole number in brackets`,
		wired(`"src -> mid/in -> out"`):                                   `mid/in | inside a nested flowgraph`,
		wired(`"src -> -> out"`):                                          `-> -> | name is missing`,
		wired(`"src > mid > out"`):                                        `"src > | want a chain`,
		wired(`["src", "mid"]`):                                           `["src", | want a chain`,
		wired(`"src -> mid"`):                                             `"out" | input "in" is not connected`,
		pipeline(`"type": "amplifier"`, `"mid -> out"`):                   `"mid" | block "mid": input "in" is not connected`,
		pipeline(`"type": "head", "repeat": 1`, `"src -> mid[2] -> out"`): `mid[2] | there are 1`,
		pipeline(`"type": "text_sink"`, `"src -> mid", "src -> out"`):     `mid", "src | type mismatch`,
		pipeline(`"type": "digits"`, `"src -> mid -> out", "mid -> mid"`): `mid"] | loop without a delay`,
		`"blocks": {"a": {"type": "count", "repeat": 2}, "b": {"type": "record", "repeat": 3}}, "connect": ["a -> b"]`: `b"] | cannot be paired`,

		param(`"p": {}`):                                      `"p" | give it with --set p=VALUE`,
		param(`"p": {"defaults": 1}`):                         `"defaults" | did you mean "default"?`,
		param(`"p": {"default": 5, "max": 4}`):                `5 | at most 4`,
		param(`"p": {"default": 5, "min": 5, "max": 4}`):      `4 | max is below min`,
		param(`"p": {"default": "c", "choices": ["a", "b"]}`): `"c" | use one of a, b`,
		param(`"p": "${q}", "q": 1`):                          `q} | move "q" up`,
		param(`"p": 1, "index": 1`):                           `"index" | another name`,
		param(`"p": 1, "a-b": 1`):                             `"a-b" | cannot name a parameter`,
		param(`"pp": 1`):                                      `p} | unknown parameter "p"`,

		factor(`${1 +}`):                 `${ | unexpected end of the expression`,
		factor(`${1`):                    `${ | no closing }`,
		factor(`${}`):                    `${ | empty`,
		factor(`${index}`):               `index} | only in a block or chain with "repeat"`,
		factor(`${1/0}`):                 `${ | want a finite number`,
		factor(`${1 % 0}`):               `${ | divisor other than 0`,
		factor(`${sqrt(-1)}`):            `${ | sqrt: want a finite number`,
		factor(`${sqrt('a')}`):           `${ | sqrt: want a number, got "a"`,
		factor(`${sqrt(1, 2)}`):          `${ | want 1, got 2`,
		factor(`${sqrt}`):                `${ | is a function`,
		factor(`${sqr(4)}`):              `${ | did you mean "sqrt"?`,
		factor(`${[1][1]}`):              `${ | from 0 to 0, got 1`,
		factor(`${'a' + 1}`):             `${ | text and number`,
		factor(`${now()}`):               `${ | unknown function "now"`,
		factor(`${repeat('a', 9)}`):      `${ | unknown function "repeat"`,
		factor(`${map([1], 2)}`):         `${ | unknown name map`,
		factor(`${1..9}`):                `${ | not part of`,
		factor(`${let a = 1; a}`):        `${ | not part of`,
		factor(`${$env}`):                `$env | unknown parameter`,
		factor(`${nth_length([], 0)}`):   `${ | nth_length: too few words`,
		factor(`${nth_length([], 0.5)}`): `${ | want a whole number`,
	} {
		t.Run(want, func(t *testing.T) { wantMistakes(t, only(members), nil, "main.json:"+want) })
	}
}

func TestIndependentMistakesComeTogetherInOrder(t *testing.T) {
	wantMistakes(t, only(`"blocks": {
		"a": {"type": "count", "frames": -1},
		"b": {"type": "record"},
		"c": {"type": "scael"},
		"d": {"type": "count", "first": "${x}", "type": "count"}}`), nil,
		`main.json:-1 | out of range`, `main.json:"b" | not connected`, `main.json:"scael" | unknown block type`,
		`main.json:x} | unknown parameter`, `main.json:"type": "count"}} | duplicate key`)
}

func TestSettingsAreBlamed(t *testing.T) {
	texts := only(`"params": {"gain": 1}, "connect": ["src -> a", "src -> b"], "blocks": {"src": {"type": "count"},
		"a": {"type": "amplifier", "gain": "${gain}", "repeat": 3}, "b": {"type": "scale", "factor": "${gain}"},
		"c": {"type": "count", "first": "${round(1 / (gain - 13))}", "frames": "${100 - gain}"}}`)
	for setting, want := range map[string]string{
		"gian=1": `did you mean "gain"?`, "gain=high": `want a number, got "high"`, "gain=1,5": "want a number",
		"gain=NaN": "want a finite number", "gain=500": "out of range", "gain=13": "unlucky",
	} {
		t.Run(setting, func(t *testing.T) { wantMistakes(t, texts, []string{setting}, "--set "+setting+" | "+want) })
	}
}

func TestReportShowsPlaceOriginAndInclusion(t *testing.T) {
	writeFiles(t, files{
		"main.json": flowgraph(`"params": {"g": 1},
"blocks": {"src": {"type": "count"},
	"größe": {"type": "sub/node.json", "gain": "${g}", "repeat": 2}}, "connect": ["src -> größe"]`),
		"sub/node.json": flowgraph(`"params": {"gain": 1}, "inputs": {"in": "ß"},
	"blocks": {"ß": {"type": "scale", "factor": "${2 * gain}"}}`),
	})
	const want = `sub/node.json:3:47: factor: 120 is out of range: it must be from -100 to 100
    "blocks": {"ß": {"type": "scale", "factor": "${2 * gain}"}}
                                                 ^
    gain is 60, from --set g=60
    included from main.json:4:2`
	if _, err := load("main.json", "g=60"); fmt.Sprint(err) != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestMistakesInIncludedFiles(t *testing.T) {
	const main = `"blocks": {"src": {"type": "count"}, "a": {"type": "node.json", "repeat": 9}, "b": {"type": "node.json"}, "out": {"type": "record"}},
		"connect": ["src -> a", "src -> b -> out"]`
	const ports = `"inputs": {"in": "h"}, "outputs": {"out": "h"}, `
	for members, want := range map[string]string{
		ports + `"blocks": {"h": {"type": "head"`:                                               `node.json: | ends too early`,
		ports + `"blocks": {"h": {"type": "hed"}}`:                                              `node.json:"hed" | did you mean "head"?`,
		ports + `"blocks": {"g": {"type": "head"}}, "connect": 1`:                               `node.json:1 | want a list`,
		ports + `"blocks": {"h": {"type": "./node.json"}}`:                                      `node.json:"./node | node.json includes itself: node.json -> node.json`,
		ports + `"blocks": {"h": {"type": "main.json"}}`:                                        `node.json:"main | main.json -> node.json -> main.json`,
		ports + `"blocks": {"h": {"type": "head"}, "r": {"type": "record"}}`:                    `node.json:"r" | block "a[1]/r": input "in" is not connected`,
		`"inputs": {"in": "h.inn"}, "outputs": {"out": "h"}, "blocks": {"h": {"type": "head"}}`: `node.json:h.inn | no input "inn"`,
	} {
		t.Run(want, func(t *testing.T) {
			wantMistakes(t, files{"main.json": flowgraph(main), "node.json": flowgraph(members)}, nil, want)
		})
	}
}

func TestWhatCannotBeOpenedOrRun(t *testing.T) {
	writeFiles(t, files{"lab/mine.json": "", "big.json": strings.Repeat(" ", 4<<20+1)})
	for name, want := range map[string]string{
		"experimnet":    `did you mean "experiment"?`,
		"lab/mien.json": `no such file; did you mean "mine.json"?`,
		"lab":           "is a directory",
		"big.json":      "at most 4 MiB",
		"amplifier":     "cannot run alone",
	} {
		if _, err := load(name); !errors.As(err, new(loader.Mistakes)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	const node = `"outputs": {"out": []}, `
	deep := only(`"blocks": {"a": {"type": "0.json"}}`)
	doubling := `"p0": "xx"`
	for i := range 40 {
		deep[fmt.Sprint(i, ".json")] = flowgraph(node + fmt.Sprintf(`"blocks": {"a": {"type": "%d.json"}}`, i+1))
		doubling += fmt.Sprintf(`, "p%d": "${[p%d, p%[2]d]}"`, i+1, i)
	}
	for want, texts := range map[string]files{
		"nested more than 32 deep": deep,
		"more than 65536 blocks": {
			"main.json": flowgraph(`"blocks": {"a": {"type": "node.json", "repeat": 60000}}`),
			"node.json": flowgraph(node + `"blocks": {"a": {"type": "count", "repeat": 60000}}`),
		},
		"more than 262144 connections": only(`"blocks": {"a": {"type": "count", "repeat": 1000}, "b": {"type": "digits"}},
			"connect": [` + strings.Repeat(`"a -> b",`, 300) + `]`),
		"longer than 4096 bytes":      only(`"blocks": {"a": {"type": "count", "first": "${` + strings.Repeat("1+", 3000) + `1}"}}`),
		"more than 262144 characters": only(`"params": {` + doubling + `}, "blocks": {"a": {"type": "count"}}`),
		"the value has more than": only(`"params": {"s": "` + strings.Repeat("x", 1<<17) + `"},
			"blocks": {"a": {"type": "settings", "on": "${` + strings.Repeat("s+", 2000) + `s == ''}"}}`),
		"the flowgraph is too large": only(`"blocks": {"a": {"type": "settings", "repeat": 9999, "label": "` + strings.Repeat("x", 9999) + `"}}`),
		"the queues would hold":      only(`"queue_frames": 65536, "blocks": {"a": {"type": "count"}, "b": {"type": "record", "repeat": 999}}, "connect": ["a -> b"]`),
	} {
		t.Run(want, func(t *testing.T) { wantMistakes(t, texts, nil, " | "+want) })
	}
}

func TestLongReportIsCutShort(t *testing.T) {
	writeFiles(t, only(`"blocks": {}, "connect": [`+strings.Repeat(`"a -> \u001b",`, 500)+"] // \x1b"))
	_, err := load("main.json")
	if report := fmt.Sprint(err); len(report) > 30000 || strings.Contains(report, "\x1b") || !strings.HasSuffix(report, "mend these first") {
		t.Errorf("got %d bytes that end in %q", len(report), report[max(0, len(report)-200):])
	}
}
