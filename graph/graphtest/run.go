// Package graphtest tests blocks. [Run] feeds frames to one block and collects what it sends, and
// [Check] holds it to the duties that every block has.
package graphtest

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/internal/pin"
)

// Inputs gives the frames for each input by its name. The connections of an input that takes many
// are "name#1", "name#2" and so on. If all frames of a list have slot 0, they are numbered in order.
type Inputs map[string][]graph.Frame

// SourceFrames is how many frames are collected from each output of a block without inputs.
const SourceFrames = 8

// Run runs block on copies of the inputs, with seed 1, and returns copies of the frames that it sent
// on each output. It fails the test if the block does.
func Run(t testing.TB, block graph.Block, inputs Inputs) map[string][]graph.Frame {
	t.Helper()
	outputs, err := RunErr(block, inputs)
	if err != nil {
		t.Fatal(err)
	}
	return outputs
}

// RunErr is [Run] for a block that is expected to fail. It returns the error of [graph.Graph.Run].
func RunErr(block graph.Block, inputs Inputs) (map[string][]graph.Frame, error) {
	b, err := newBench(block, inputs)
	if err != nil {
		return nil, err
	}
	return b.run(context.Background(), true)
}

// bench is a graph with a feeder on each given input of a block, and a collector on each output.
type bench struct {
	graph      graph.Graph
	keys       []string
	feeders    []*feeder
	collectors map[string]*collector
	// pacer is the first feeder or, for a source, the first collector.
	pacer *pace
	// external blocks cannot run serially.
	external bool
}

func newBench(block graph.Block, inputs Inputs) (*bench, error) {
	b := &bench{collectors: map[string]*collector{}}
	b.graph.Add("block", block)
	_, b.external = block.(graph.External)
	b.keys = slices.SortedFunc(maps.Keys(inputs), compareKeys)
	blockType := graph.TypeOf(block)
	anySettled := false
	for _, key := range b.keys {
		name, _, _ := strings.Cut(key, "#")
		port, err := blockType.Input(name)
		if err != nil {
			return nil, err
		}
		f := &feeder{frames: numbered(inputs[key])}
		if len(f.frames) > 0 {
			f.Type = reflect.TypeOf(f.frames[0])
			anySettled = anySettled || port.Kind() == "any"
		}
		b.feeders = append(b.feeders, f)
		b.graph.Add("input "+key, f)
		b.graph.Connect("input "+key, "block."+port.Name)
		if b.pacer == nil {
			b.pacer = &f.pace
		}
	}
	for _, port := range blockType.Ports {
		if port.Input {
			continue
		}
		c := &collector{limited: len(inputs) == 0}
		if _, hasDefault := block.(graph.Defaulter); port.Kind() == "any" && !anySettled && !hasDefault {
			c.Type = reflect.TypeFor[*blank]()
		}
		b.collectors[port.Name] = c
		b.graph.Add("output "+port.Name, c)
		b.graph.Connect("block."+port.Name, "output "+port.Name)
		if b.pacer == nil {
			b.pacer = &c.pace
		}
	}
	if b.pacer == nil {
		return nil, fmt.Errorf("%s has no outputs, and the test gives it no inputs", blockType.Name)
	}
	return b, nil
}

// compareKeys puts "in#2" before "in#10".
func compareKeys(a, b string) int {
	portA, numberA, _ := strings.Cut(a, "#")
	portB, numberB, _ := strings.Cut(b, "#")
	if portA != portB {
		return strings.Compare(portA, portB)
	}
	i, _ := strconv.Atoi(numberA)
	j, _ := strconv.Atoi(numberB)
	return i - j
}

// patience only decides how soon a block that hangs is reported.
const patience = 2 * time.Minute

func (b *bench) run(ctx context.Context, serial bool) (map[string][]graph.Frame, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	result := make(chan error, 1)
	go func() { result <- b.graph.Run(ctx, graph.RunOptions{Seed: 1, Serial: serial && !b.external}) }()
	select {
	case err := <-result:
		outputs := map[string][]graph.Frame{}
		for name, c := range b.collectors {
			outputs[name] = c.frames
		}
		return outputs, err
	case <-time.After(patience):
		return nil, fmt.Errorf("the block has not ended after %v; one that waits must give up when Env.Context ends", patience)
	}
}

// pace lets a check act between frames.
type pace struct {
	// before, if set, is called before each frame with the number of frames so far, and replaces the
	// usual end of the stream: feeders start over, and collectors keep nothing.
	before func(count int) error
	count  int
}

func (p *pace) step() error {
	p.count++
	return p.before(p.count - 1)
}

// runEndlessly calls before ahead of each frame, until it or the block ends the run.
func (b *bench) runEndlessly(ctx context.Context, serial bool, before func(count int) error) error {
	over := make(chan struct{})
	follow := func(int) error {
		select {
		case <-over:
			return graph.ErrDone
		default:
			return nil
		}
	}
	for _, f := range b.feeders {
		f.before = follow
	}
	for _, c := range b.collectors {
		c.before = follow
	}
	b.pacer.before = func(count int) error {
		err := before(count)
		if err != nil {
			close(over)
		}
		return err
	}
	_, err := b.run(ctx, serial)
	return err
}

type feeder struct {
	Out graph.Out[graph.Frame] `port:"out"`
	pin.Stream
	pace
	frames []graph.Frame
	// unshared sends copies of which the block is the only reader, so that Out.InPlace reuses them.
	unshared bool
}

func (f *feeder) Start(*graph.Env) error {
	f.count = 0
	return nil
}

func (f *feeder) Work() error {
	switch {
	case len(f.frames) == 0:
		return graph.ErrDone
	case f.before != nil:
		return f.repeat()
	case f.count == len(f.frames):
		return graph.ErrDone
	case f.unshared:
		f.sendCopy(f.frames[f.count])
	default:
		// The block gets these very frames, so that a write to them can be seen afterwards.
		f.Out.Forward(f.frames[f.count])
	}
	f.count++
	return nil
}

// repeat sends the next frame of an endless run.
func (f *feeder) repeat() error {
	slot := f.count
	if err := f.step(); err != nil {
		return err
	}
	out := f.sendCopy(f.frames[slot%len(f.frames)])
	out.Head().Slot = int64(slot)
	return nil
}

func (f *feeder) sendCopy(from graph.Frame) graph.Frame {
	out := f.Out.Next(from, from.Head().Shape)
	out.CopyFrom(from)
	return out
}

type collector struct {
	In graph.In[graph.Frame] `port:"in"`
	pin.Stream
	pace
	limited bool
	// frames are copies of the originals, made on arrival.
	frames, originals []graph.Frame
}

func (c *collector) Start(*graph.Env) error {
	c.frames, c.originals = nil, nil
	c.count = 0
	return nil
}

func (c *collector) Work() error {
	if c.before != nil {
		return c.step()
	}
	c.originals = append(c.originals, c.In.Frame())
	c.frames = append(c.frames, clone(c.In.Frame()))
	if c.limited && len(c.frames) == SourceFrames {
		return graph.ErrDone
	}
	return nil
}

// blank is what a block that can send any stream is asked for when no input decides.
type blank struct{ graph.Header }

func (*blank) Kind() string                { return "blank frames" }
func (b *blank) Resize(shape graph.Shape)  { b.Shape = shape }
func (b *blank) CopyFrom(from graph.Frame) { b.Shape = from.Head().Shape }
