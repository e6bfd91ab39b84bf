package attach

import (
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// farEnd reads a few frames as the listener of a tap would.
type farEnd struct {
	In      graph.In[graph.Frame] `port:"in"`
	encoder envelope.Encoder
	decoder envelope.Decoder
	frames  int
}

func (f *farEnd) Work() error {
	message, err := f.encoder.Encode(envelope.Envelope{Frame: f.In.Frame()})
	if err == nil {
		_, err = f.decoder.Decode(message)
	}
	f.frames++
	if err == nil && f.frames == 5 {
		return graph.ErrDone
	}
	return err
}

func TestEveryStreamOfEveryExperimentCanBeTapped(t *testing.T) {
	ports := 0
	for _, name := range loader.Builtins(flowgraphs.FS) {
		file, err := loader.Open(name, flowgraphs.FS)
		if err != nil {
			t.Fatal(err)
		} else if file.IsNode() {
			continue
		}
		g, err := file.Build(nil)
		if err != nil {
			t.Fatal(err)
		}
		connections, _ := g.Connections()
		var listeners []string
		for _, c := range connections {
			if err := listen(g, "--tap", c.From.String(), &farEnd{}); err != nil {
				t.Fatal(err)
			}
			listeners = append(listeners, g.Names()[len(g.Names())-1])
		}
		ports += len(listeners)
		if !usesOutside(g) {
			if err := g.Run(t.Context(), graph.RunOptions{Until: listeners}); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	if ports == 0 {
		t.Error("there was nothing to tap")
	}
}

func usesOutside(g *graph.Graph) bool {
	for _, block := range g.Blocks {
		if _, ok := block.(graph.External); ok {
			return true
		}
	}
	return false
}
