package graph_test

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

type bitsExtension struct {
	Out   graph.Out[*stream.Bits] `port:"out"`
	Count int                     `param:"count" max:"9"`
}

// chameleon gives soft values, or with its extension bits.
type chameleon struct {
	Out  graph.Out[*stream.Soft] `port:"out"`
	bits *bitsExtension
}

func (*chameleon) Work() error { return graph.ErrDone }

func (c *chameleon) Extension() any {
	if c.bits == nil {
		return nil
	}
	return c.bits
}

func TestExtensionAddsParametersAndReplacesPorts(t *testing.T) {
	plain, extended := &chameleon{}, &chameleon{bits: &bitsExtension{}}
	g := &graph.Graph{}
	g.Add("plain", plain)
	g.Add("extended", extended)
	if err := g.Check(); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"plain": "soft values", "extended": "bits"} {
		if got, err := g.Stream(graph.Endpoint{Block: name}); got != want {
			t.Errorf("%s gives %s, %v", name, got, err)
		}
	}
	if graph.TypeOf(extended) == graph.TypeOf(plain) || graph.TypeOf(extended) != graph.TypeOf(&chameleon{bits: &bitsExtension{}}) {
		t.Error("types must be the same just if their extensions are")
	}
	extended.bits.Count = 10
	if err := g.Check(); err == nil || !strings.Contains(err.Error(), "at most 9") {
		t.Errorf("got %v", err)
	}
}
