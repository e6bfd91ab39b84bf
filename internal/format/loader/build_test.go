package loader_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf16"

	"github.com/coopwave/coopwave/internal/format/loader"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

func TestWiring(t *testing.T) {
	const ends = `"join": {"type": "digits"}, "out": {"type": "record"}, "one": {"type": "count", "frames": 1}`
	const copies = ends + `, "n": {"type": "count", "frames": 1, "first": "${index}", "repeat": 3}`
	nodes := files{
		"both.json": flowgraph(`"params": {"second": true},
			"blocks": {"a": {"type": "scale", "factor": 2}, "b": {"type": "amplifier", "gain": 3, "when": "${second}"}},
			"inputs": {"in": ["a", "b"]}, "outputs": {"result": ["b", "a"]}`),
		"split.json": flowgraph(`"blocks": {"s": {"type": "split"}},
			"inputs": {"side": "s.extra", "main": "s"}, "outputs": {"negative": "s.minus", "out": "s.plus"}`),
	}
	for name, test := range map[string]struct {
		blocks, connect string
		want            int
	}{
		"fan in by index":  {copies, `"n -> join"`, 123},
		"order of file":    {copies, `"n[3] -> join", "n[1] -> join", "n[${1+1}] -> join"`, 312},
		"fan out":          {ends + `, "s": {"type": "scale", "factor": "${index*2}", "repeat": 3}`, `"one -> s -> join"`, 246},
		"pairs":            {copies + `, "s": {"type": "amplifier", "gain": "${index}", "repeat": 3}`, `"n -> s -> join"`, 149},
		"pairs with gaps":  {copies + `, "s": {"type": "amplifier", "repeat": 3, "when": "${index != 2}"}`, `"n -> s -> join"`, 26},
		"no copies":        {ends + `, "s": {"type": "scale", "repeat": 0}`, `"one -> s -> join", "one -> join"`, 1},
		"left out":         {ends + `, "s": {"type": "nothing", "when": false, "repeat": "${1/0}", "x": "${1/0}"}`, `"one -> s[9] -> join", "one -> join"`, 1},
		"computed type":    {ends + `, "s": {"type": "${index == 1 ? 'head' : 'amplifier'}", "repeat": 2}`, `"one -> s -> join"`, 12},
		"port lists":       {ends + `, "s": {"type": "both.json"}`, `"one -> s -> join"`, 32},
		"surviving output": {ends + `, "s": {"type": "both.json", "second": false}`, `"one -> s -> join"`, 2},
		"optional input":   {ends + `, "s": {"type": "split.json"}`, `"one -> s -> join"`, 1},
		"named ports":      {copies + `, "s": {"type": "split.json"}`, `"one -> s", "n[3] -> s.side -> join", "s.negative -> join"`, 36},
	} {
		t.Run(name, func(t *testing.T) {
			nodes["main.json"] = flowgraph(fmt.Sprintf(`"blocks": {%s}, "connect": [%s, "join -> out"]`, test.blocks, test.connect))
			writeFiles(t, nodes)
			if got := recorded(t, mustLoad(t, "main.json")); !slices.Equal(got, []int{test.want}) {
				t.Errorf("got %v, want %d", got, test.want)
			}
		})
	}
}

func init() {
	loader.RegisterFunction("nth_length", func(words []string, n int) (int, error) {
		if n >= len(words) {
			return 0, errors.New("too few words")
		}
		return len(words[n]), nil
	})
}

func TestExpressions(t *testing.T) {
	for expression, want := range map[string]any{
		`${n % 4} ${x % 4} ${set % 4} ${-1 % 4}`:   "2 2 2 3",
		`${n == x && x == set && set in [10, 20]}`: true,
		`${n / 4}`:                       2.5,
		`${2 ** 3 + pow(2, 2)}`:          12.0,
		`${9223372036854775807 + 1 > 0}`: true,
		`${linear_to_db(100) + db_to_linear(10) + log10(10)}`: 31.0,
		`${log2(8) + ln(exp(1)) + sqrt(4) + abs(-1)}`:         7.0,
		`${[min(3, 1, 2), max(n), ceil(pi), floor(pi)]}`:      []any{1.0, 10.0, 4.0, 3.0},
		`${list[len(list) - 1]}`:                              3.0,
		`${n > 5 ? word + 's' : 'none'}`:                      "relays",
		`${word}-${1e6}-${list}`:                              "relay-1000000-[1,2,3]",
		`${'}'}${'${'}`:                                       "}${",
		`${nth_length(['a', word], 1.0)}`:                     5.0,
		`${ größe }`:                                          7.0,
		`${n == 10 or 1 / 0 > list[99]}`:                      true,
	} {
		writeFiles(t, only(fmt.Sprintf(`"params": {"n": 10, "x": 10.0, "set": 0, "word": "relay", "list": [1, 2, "${1+2}"], "größe": 7, "result": %q}, "blocks": {}`, expression)))
		file, err := loader.Open("main.json", nil)
		if err != nil {
			t.Fatal(err)
		}
		if values, err := file.Values(map[string]string{"set": "1e1"}); err != nil || !reflect.DeepEqual(values["result"], want) {
			t.Errorf("%s: got %v, %v; want %v", expression, values["result"], err, want)
		}
	}
}

func TestSettingsTakeTheTypeOfTheDefault(t *testing.T) {
	writeFiles(t, only(`"params": {"n": 1, "twice": "${2*n}", "on": false, "label": "x", "list": [1], "words": ["a"], "free": {},
		"mode": {"default": "qpsk", "choices": ["qpsk", "16qam"]}, "order": {"default": 2, "choices": [2, 4, "auto"]}}, "blocks": {}`))
	file, err := loader.Open("main.json", nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range [][3]string{
		{"n= 1e3 ", "twice", "2000"}, {"twice=5.0", "twice", "5"}, {"on=TRUE", "on", "true"}, {"label=007", "label", "007"},
		{"label=${n}", "label", "${n}"}, {"list=1, 2.50", "list", "[1,2.5]"}, {"list=[[1,0],2]", "list", "[[1,0],2]"},
		{"list=3", "list", "[3]"}, {"list=", "list", "[]"}, {"words=b,1", "words", `["b","1"]`}, {"free=1.0", "free", "1"},
		{"mode=16-QAM", "mode", "16qam"}, {"order=4.0", "order", "4"}, {"order=Auto", "order", "auto"},
	} {
		values, err := file.Values(settingsOf([]string{"free=x", test[0]}))
		if got := loader.Spell(values[test[1]]); err != nil || got != test[2] {
			t.Errorf("%s: %s is %s, %v; want %s", test[0], test[1], got, err, test[2])
		}
	}
}

func TestPathsAreRelativeToWhoeverGaveThem(t *testing.T) {
	writeFiles(t, files{
		"lab/main.json": flowgraph(`"params": {"from_user": "unset"}, "blocks": {
			"own": {"type": "settings", "path": "a.bin"}, "absolute": {"type": "settings", "path": "/data/a.bin"},
			"stdin": {"type": "settings", "path": "-"}, "default": {"type": "nodes/n.json"},
			"given": {"type": "nodes/n.json", "path": "b.bin"}, "set": {"type": "nodes/n.json", "path": "${from_user}.bin"}}`),
		"lab/nodes/n.json": flowgraph(`"params": {"path": "c.bin"}, "outputs": {"out": "count"},
			"blocks": {"s": {"type": "settings", "path": "${path}"}, "count": {"type": "count"}}`),
	})
	g := mustLoad(t, "lab/main.json", "from_user=d")
	for name, want := range map[string]string{
		"own": "lab/a.bin", "absolute": "/data/a.bin", "stdin": "-", "default/s": "lab/nodes/c.bin", "given/s": "lab/b.bin", "set/s": "d.bin",
	} {
		if got := blockOf[*tb.Settings](t, g, name).Path; got != want {
			t.Errorf("%s has the path %q, want %q", name, got, want)
		}
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	const text = `// Zähler [[[ "
{"$schema": "s.json", "version": 1.0, "queue_frames": 1e1, /* {{{ */
 "blocks": {"zähler": {"type": "count", "frames": 2.0, "first": 1e6,}, "out": {"type": "record"},},
 "connect": ["zähler->out",],
} // no line end`
	inUTF16 := func(text string, order binary.AppendByteOrder) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
	for name, saved := range map[string]string{
		"plain": text, "BOM": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": inUTF16("\ufeff"+text, binary.LittleEndian), "UTF-16BE": inUTF16("\ufeff"+text, binary.BigEndian),
		"UTF-16LE without BOM": inUTF16(text, binary.LittleEndian), "UTF-16BE without BOM": inUTF16(text, binary.BigEndian),
	} {
		t.Run(name, func(t *testing.T) {
			writeFiles(t, files{"main.json": saved})
			g := mustLoad(t, "main.json")
			if got := recorded(t, g); !slices.Equal(got, []int{1000000, 1000001}) || g.QueueFrames != 10 {
				t.Errorf("got %v with queues of %d", got, g.QueueFrames)
			}
		})
	}
}

func TestFileDescribesItself(t *testing.T) {
	node, err := loader.Open("amplifier", builtins)
	if err != nil {
		t.Fatal(err)
	}
	gain := node.Params[0]
	got := fmt.Sprintln(node.Name, node.Description, node.IsNode(), node.Inputs, node.Outputs, gain.Name, gain.Default, gain.Range())
	if want := "amplifier Scales. true [in] [out] gain 2 at most 1000\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
	if err := node.Check(nil); err != nil {
		t.Errorf("a node's ports may stay open in a check, got %v", err)
	}
	if node.Check(map[string]string{"gain": "101"}) == nil {
		t.Error("a node's parameters are not checked")
	}
}

func TestBuildsAreIndependentOfEachOtherAndOfLaterEdits(t *testing.T) {
	texts := files{
		"main.json": flowgraph(`"params": {"gain": 1}, "connect": ["count -> node -> out"],
			"blocks": {"count": {"type": "count", "frames": 1}, "node": {"type": "node.json", "gain": "${gain}"}, "out": {"type": "record"}}`),
		"node.json": flowgraph(`"params": {"gain": 1}, "blocks": {"amp": {"type": "amplifier", "gain": "${gain + 20}"}},
			"inputs": {"in": "amp"}, "outputs": {"out": "amp"}`),
	}
	writeFiles(t, texts)
	file, err := loader.Open("main.json", builtins)
	if err != nil {
		t.Fatal(err)
	}
	sources, err := file.Sources(nil)
	want := []loader.Source{
		{Name: "main.json", Text: texts["main.json"]}, {Name: "node.json", Text: texts["node.json"]},
		{Name: "amplifier.json", Builtin: true, Text: string(builtins["amplifier.json"].Data)},
	}
	if err != nil || !slices.Equal(sources, want) {
		t.Errorf("got %v, %v", sources, err)
	}
	writeFiles(t, nil)
	var builds sync.WaitGroup
	for gain := range 8 {
		builds.Go(func() {
			g, err := file.Build(map[string]string{"gain": fmt.Sprint(gain)})
			if err != nil {
				t.Error(err)
			} else if block, _ := g.Block("node/amp/scale"); block.(*tb.Scale).Factor != gain+20 {
				t.Errorf("gain %d gave %+v", gain, block)
			}
		})
	}
	builds.Wait()
}

// ring has relays that each hear all the others, in one large loop.
var ring = files{
	"main.json": flowgraph(`"params": {"relays": 256},
		"blocks": {"count": {"type": "count"}, "relay": {"type": "relay.json", "repeat": "${relays}"}, "air": {"type": "digits"}, "out": {"type": "record"}},
		"connect": ["count -> air -> relay -> air -> out"]`),
	"relay.json": flowgraph(`"blocks": {"amp": {"type": "amplifier"}, "wait": {"type": "delay"}},
		"connect": ["amp -> wait"], "inputs": {"in": "amp"}, "outputs": {"out": "wait"}`),
}

func TestBuildGrowsLinearly(t *testing.T) {
	writeFiles(t, ring)
	file, err := loader.Open("main.json", builtins)
	if err != nil {
		t.Fatal(err)
	}
	// Allocations stand in for time, which would depend on the machine.
	cost := func(relays string) float64 {
		return testing.AllocsPerRun(1, func() {
			if _, err := file.Build(map[string]string{"relays": relays}); err != nil {
				t.Fatal(err)
			}
		})
	}
	if small, large := cost("256"), cost("2048"); large > 8.5*small {
		t.Errorf("256 relays take %v allocations, and 2048 take %v", small, large)
	}
	if names := mustLoad(t, "main.json").Names(); names[3] != "relay[2]/amp/scale" {
		t.Errorf("the blocks are called %v", names[:5])
	}
}

func BenchmarkBuild256Relays(b *testing.B) {
	writeFiles(b, ring)
	file, err := loader.Open("main.json", builtins)
	for err == nil && b.Loop() {
		_, err = file.Build(nil)
	}
	if err != nil {
		b.Fatal(err)
	}
}
