package graph_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/graph"
	tb "github.com/coopwave/coopwave/internal/testkit/testblocks"
)

type anySource struct {
	Out graph.Out[graph.Frame] `port:"out"`
	hooks
}

type optionalSink struct {
	In graph.In[*tb.Numbers] `port:"in" optional:"true"`
	hooks
}

type fussy struct {
	hooks
	check func() error
}

func (f *fussy) Check() error { return f.check() }

func TestCheckMessages(t *testing.T) {
	count := func() *tb.Count { return &tb.Count{} }
	twice := count()
	for want, g := range map[string]*graph.Graph{
		`the graph has no blocks`:                                           {},
		`block "a.b": a block's name must not be empty or hold a dot`:       build(named{"a.b", count()}),
		`block "a": two blocks have this name`:                              build(named{"a", count(), "a", count()}),
		`block "b": this block was already added as "a"; make a second one`: build(named{"a", twice, "b", twice}),

		`cuont -> out: no block is called "cuont"; did you mean "count"?`: build(named{"count", count(), "out", &tb.Record{}}, chain("cuont", "out")),
		`a -> b.exta: split has no input "exta"; did you mean "extra"?`:   build(named{"a", count(), "b", &tb.Split{}}, chain("a", "b.exta")),
		`a -> b: count has no input`:                                      build(named{"a", count(), "b", count()}, chain("a", "b")),
		`b -> c: say which output of split is meant: add .plus or .minus`: build(named{"a", count(), "b", &tb.Split{}, "c", &tb.Record{}}, chain("a", "b", "c")),
		`b -> c: c.in takes one connection and is already fed by a.out`:   build(named{"a", count(), "b", count(), "c", &tb.Record{}}, chain("a", "c"), chain("b", "c")),
		`block "a": input "in" is not connected; feed a.in with numbers`:  build(named{"a", &tb.Record{}}),
		`block "a": input "in" is not connected; feed a.in with a stream`: build(named{"a", &graph.Delay{Slots: 1}}),

		`b -> c: type mismatch: b.out gives numbers, but c.in takes text; put a block between them that converts`: build(
			named{"a", count(), "b", &graph.Delay{Slots: 1}, "c", &tb.TextSink{}}, chain("b", "c"), chain("a", "b")),
		`block "a": nothing settles which stream type "out" carries; connect it to a block that takes only one`: build(
			named{"a", &anySource{}, "b", &tb.Head{Frames: 1}}, chain("a", "b")),
		`c -> b: loop without a delay: c -> b -> c; each block would wait for the one before it, so put a delay block into the loop`: build(
			named{"a", count(), "c", &tb.Scale{}, "b", &tb.Digits{}}, chain("a", "b", "c", "b")),
		`block "a": no source feeds this loop, so it would never end; connect one`: build(
			named{"a", &tb.Scale{}, "b", &graph.Delay{Slots: 1}}, chain("a", "b", "a")),
		`the queues would hold more than 16777216 frames in all; lower queue_frames or shorten the delays`: diamond(&lagger{holdBack{frames: math.MaxInt}}, &tb.Record{}),

		`block "a": frames: -1 is out of range: it must be at least 0`: build(named{"a", &tb.Count{Frames: -1}}),
		`block "b": factor: 13 is unlucky`:                             build(named{"a", count(), "b", &tb.Scale{Factor: 13}}, chain("a", "b")),
		`block "a": no`:                                                build(named{"a", &fussy{check: func() error { return errors.New("no") }}}),
		`block "a": panic: no`:                                         build(named{"a", &fussy{check: func() error { panic("no") }}}),
	} {
		problems, _ := errors.AsType[graph.Problems](g.Run(t.Context(), graph.RunOptions{}))
		if got, _, _ := strings.Cut(problems.Error(), "\n"); got != want || len(problems) != 1 {
			t.Errorf("got  %v\nwant %s", problems, want)
		}
	}
}

func TestCheckReportsEveryProblem(t *testing.T) {
	g := build(named{"a", &tb.Count{Frames: -1}, "b", &tb.Record{}, "c", &tb.TextSink{}}, chain("a", "c"))
	if problems, _ := errors.AsType[graph.Problems](g.Check()); len(problems) != 3 {
		t.Errorf("want three problems, got %v", problems)
	}
}

func TestPortsAndTypesAreInferred(t *testing.T) {
	source, out := &anySource{}, &tb.Record{}
	source.work = func() error {
		source.Out.Next(nil, tb.One).(*tb.Numbers).Items[0] = 7
		return graph.ErrDone
	}
	g := build(named{"a", source, "b", &tb.Head{Frames: 1}, "c", &tb.Split{}, "d", out, "e", &optionalSink{}},
		chain("a", "b", "c"), chain("c.minus", "d"), chain("b", "e"))
	mustRun(t, g, graph.RunOptions{})
	wantSlice(t, out.Values, -7)
	connections, _ := g.Connections()
	if got := fmt.Sprint(connections); got != "[a.out -> b.in b.out -> c.in c.minus -> d.in b.out -> e.in]" {
		t.Errorf("got %s", got)
	}
}

func TestSetConvertsOrExplains(t *testing.T) {
	for _, test := range []struct {
		param       string
		given, want any
	}{
		{"on", true, true},
		{"on", 1, errors.New("want true or false, got 1")},
		{"count", 1e6, int64(1000000)},
		{"count", uint8(3), int64(3)},
		{"count", 1.5, errors.New("want a whole number, got 1.5")},
		{"count", 1e300, errors.New("1e+300 is too large for a whole number")},
		{"level", "3", errors.New(`want a number, got "3"`)},
		{"level", nil, errors.New("want a number, got null")},
		{"level", math.NaN(), errors.New("want a finite number, got NaN")},
		{"level", 1001, errors.New("1001 is out of range: it must be from -1000 to 1000")},
		{"gain", 2, complex(2, 0)},
		{"gain", []any{1, -2.5}, complex(1, -2.5)},
		{"gain", []any{1, 2, 3}, errors.New("want [re, im], got [1,2,3]")},
		{"label", 3, errors.New("want text in quotes, got 3")},
		{"mode", "16-QAM", "16qam"},
		{"mode", "qpks", errors.New(`unknown value "qpks"; did you mean "qpsk"?`)},
		{"mode", 16, errors.New("want one of bpsk, qpsk, 16qam, got 16")},
		{"taps", 2, []float64{2}},
		{"taps", []any{1, -1}, errors.New("element 2: -1 is out of range: it must be at least 0")},
		{"points", []any{1, []any{0, 1}}, []complex128{1, 1i}},
	} {
		block := graph.Make[tb.Settings]()
		param, err := graph.TypeOf(block).Param(test.param)
		if err != nil {
			t.Fatal(err)
		}
		err = param.Set(block, test.given)
		got := param.Get(block)
		if err != nil {
			got = errors.New(err.Error())
		}
		if !reflect.DeepEqual(got, test.want) {
			t.Errorf("%s = %v: got %v, want %v", test.param, test.given, got, test.want)
		}
	}
}

type (
	untaggedPort struct {
		In graph.In[*tb.Numbers]
		hooks
	}
	badDefault struct {
		N int `param:"n" default:"0" min:"1"`
		hooks
	}
	badKind struct {
		N map[int]int `param:"n"`
		hooks
	}
	reservedName struct {
		N int `param:"repeat"`
		hooks
	}
	sameName struct {
		N int `param:"n"`
		M int `param:"n"`
		hooks
	}
)

func TestWrongDeclarationsPanic(t *testing.T) {
	for want, declare := range map[string]func(){
		"needs both a port tag":       func() { graph.TypeOf(&untaggedPort{}) },
		"default: 0 is out of range":  func() { graph.TypeOf(&badDefault{}) },
		"cannot be of type map":       func() { graph.TypeOf(&badKind{}) },
		"is a key of every block":     func() { graph.TypeOf(&reservedName{}) },
		"two fields declare":          func() { graph.TypeOf(&sameName{}) },
		`"delay" is registered twice`: func() { graph.Register[hookedSink]("delay", "") },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s, want %s", got, want)
				}
			}()
			declare()
		}()
	}
}
