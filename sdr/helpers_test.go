package sdr_test

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

type params map[string]any

// block makes a registered block. Of settings with one name, the last counts.
func block(t *testing.T, name string, settings ...params) graph.Block {
	t.Helper()
	blockType, err := graph.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	b := blockType.New()
	for _, p := range settings {
		for key, value := range p {
			param, err := blockType.Param(key)
			if err == nil {
				err = param.Set(b, value)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	return b
}

// burst counts in thousandths from 0.001.
func burst(length int, timeNs int64) graph.Frame {
	frame := &stream.Samples{}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: 1, Length: length})
	for i := range frame.Items {
		frame.Items[i] = complex(float32(i%1000+1)/1000, 0)
	}
	frame.TimeNs, frame.HasTime = timeNs, true
	return frame
}

// collector keeps copies of frames until it has so many samples.
type collector struct {
	In      graph.In[*stream.Samples] `port:"in"`
	samples int
	frames  []*stream.Samples
}

func (c *collector) Work() error {
	in, frame := c.In.Frame(), &stream.Samples{}
	frame.CopyFrom(in)
	frame.Stamp = in.Stamp
	frame.Tags = append([]graph.Tag(nil), in.Tags...)
	c.frames, c.samples = append(c.frames, frame), c.samples-in.Length
	if c.samples <= 0 {
		return graph.ErrDone
	}
	return nil
}

func runChain(t *testing.T, blocks ...graph.Block) error {
	var g graph.Graph
	for i, b := range blocks {
		g.Add(string(rune('a'+i)), b)
	}
	g.Connect(g.Names()...)
	return g.Run(t.Context(), graph.RunOptions{})
}

func countOf(b graph.Block, name string) int64 {
	for _, count := range b.(graph.Reporter).Counts() {
		if count.Name == name {
			return count.Value
		}
	}
	return -1
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}
