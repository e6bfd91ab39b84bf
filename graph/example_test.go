package graph_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// Values is a stream type. Radio blocks use those of the blocks/stream package instead.
type Values struct {
	graph.Header
	Items []float64
}

func (*Values) Kind() string { return "values" }

func (v *Values) Resize(shape graph.Shape) {
	v.Shape, v.Items = shape, slices.Grow(v.Items[:0], shape.Size())[:shape.Size()]
}

func (v *Values) CopyFrom(from graph.Frame) {
	v.Resize(from.Head().Shape)
	copy(v.Items, from.(*Values).Items)
}

// Play is a source that sends each of its values in a frame of its own.
type Play struct {
	Out    graph.Out[*Values] `port:"out"`
	Values []float64          `param:"values" doc:"What to send."`
	next   int
}

func (p *Play) Start(*graph.Env) error {
	p.next = 0
	return nil
}

func (p *Play) Work() error {
	if p.next == len(p.Values) {
		return graph.ErrDone
	}
	p.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: 1, Length: 1}).Items[0] = p.Values[p.next]
	p.next++
	return nil
}

// Gain is a whole block: ports, a parameter and its work.
type Gain struct {
	In     graph.In[*Values]  `port:"in"`
	Out    graph.Out[*Values] `port:"out"`
	Factor float64            `param:"factor" default:"2" min:"0" max:"10" doc:"What to multiply by."`
}

func (g *Gain) Work() error {
	in := g.In.Frame()
	out := g.Out.Next(in, in.Shape)
	for i, x := range in.Items {
		out.Items[i] = g.Factor * x
	}
	return nil
}

// Sum adds its other inputs to the first. A silent frame has no items, so it adds nothing.
type Sum struct {
	In  graph.Ins[*Values] `port:"in"`
	Out graph.Out[*Values] `port:"out"`
}

func (s *Sum) Work() error {
	first := s.In.Frame(0)
	out := s.Out.Next(first, first.Shape)
	clear(out.Items)
	for input := range s.In.Len() {
		for i, x := range s.In.Frame(input).Items {
			out.Items[i] += x
		}
	}
	return nil
}

// Print is a sink.
type Print struct {
	In graph.In[*Values] `port:"in"`
}

func (p *Print) Work() error {
	_, err := fmt.Println("slot", p.In.Frame().Slot, p.In.Frame().Items)
	return err
}

func ExampleGraph() {
	var g graph.Graph
	g.Add("play", &Play{Values: []float64{1, 2, 3}})
	g.Add("gain", &Gain{Factor: 10})
	g.Add("print", &Print{})
	g.Connect("play", "gain", "print")
	if err := g.Run(context.Background(), graph.RunOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// slot 0 [10]
	// slot 1 [20]
	// slot 2 [30]
}

// The tags of a block's struct give its defaults and its checks.
func ExampleBlock() {
	gain := graph.Make[Gain]()
	fmt.Println("default factor:", gain.Factor)

	gain.Factor = 99
	var g graph.Graph
	g.Add("gain", gain)
	fmt.Println(g.Check())
	// Output:
	// default factor: 2
	// block "gain": input "in" is not connected; feed gain.in with values
	// block "gain": factor: 99 is out of range: it must be from 0 to 10
}

// A feedback loop that computes y[n] = x[n] + y[n-1]/2.
func ExampleDelay() {
	var g graph.Graph
	g.Add("impulse", &Play{Values: []float64{8, 0, 0}})
	g.Add("sum", &Sum{})
	g.Add("delay", &graph.Delay{Slots: 1})
	g.Add("half", &Gain{Factor: 0.5})
	g.Add("print", &Print{})
	g.Connect("impulse", "sum", "print")
	g.Connect("sum", "delay", "half", "sum")
	if err := g.Run(context.Background(), graph.RunOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// slot 0 [8]
	// slot 1 [4]
	// slot 2 [2]
}
