// Package dashboard serves a page, a JSON API and Prometheus metrics about a run, a testbed or a sweep.
// docs/dashboard.md describes them.
package dashboard

import (
	"context"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/view/diagram"
	"github.com/coopwave/coopwave/internal/view/inspect"
)

// Subject is what a dashboard shows.
type Subject struct {
	// command is run, testbed or sweep.
	command, name, description string
	params                     []*loader.Param
	settings                   map[string]string
	// build makes a plan that never runs, against which changes are checked and from which values are read.
	build  func(settings map[string]string) (*plan, error)
	nodes  []node
	retune func(settings map[string]string, config air.Config)
}

// plan is a file as built with some settings. A flowgraph has one graph, and no air.
type plan struct {
	values map[string]any
	graphs []*graph.Graph
	names  []string
	hosts  []string
	air    air.Config
}

// runner is a graph at work.
type runner interface {
	Status() testbed.Status
	Tune(context.Context, []graph.Change) error
	Glimpse(context.Context, graph.Endpoint) (*inspect.Glimpse, error)
}

// node is a station of a testbed, or the whole of a plain run, in which case it has no name.
// Its graph is the one that runs, with the taps and files that the command line has added.
type node struct {
	runner
	name  string
	graph *graph.Graph
}

type localRunner struct {
	*graph.Graph
	inspect.Glimpses
}

func (l localRunner) Status() testbed.Status {
	status := testbed.Status{State: testbed.Running, Blocks: l.Counters()}
	for name, block := range l.Blocks {
		if m, ok := block.(interface{ Count() meter.Count }); ok {
			status.Meters = append(status.Meters, testbed.Meter{Name: name, Count: m.Count()})
		}
	}
	return status
}

// Flowgraph returns the subject for a graph that was built from a file, and is about to run. Without a graph,
// the file is being swept.
func Flowgraph(file *loader.File, settings map[string]string, g *graph.Graph) *Subject {
	s := &Subject{command: "sweep", name: file.Name, description: file.Description, params: file.Params, settings: settings}
	s.build = func(settings map[string]string) (*plan, error) {
		built, err := file.Build(settings)
		if err != nil {
			return nil, err
		}
		values, err := file.Values(settings)
		return &plan{values: values, graphs: []*graph.Graph{built}, names: []string{""}}, err
	}
	if g != nil {
		s.command = "run"
		s.nodes = []node{{runner: localRunner{g, inspect.Glimpses{Graph: g}}, graph: g}}
	}
	return s
}

// Testbed returns the subject for a testbed that a job has prepared. Without one, the file is being swept.
func Testbed(file *testbed.File, job testbed.Job, t *testbed.Testbed) *Subject {
	s := &Subject{command: "sweep", name: file.Name, description: file.Description, params: file.Params, settings: job.Settings}
	s.build = func(settings map[string]string) (*plan, error) {
		changed := job
		changed.Settings = settings
		built, err := changed.Build(file)
		if err != nil {
			return nil, err
		}
		p := &plan{values: built.Values, air: built.Air}
		for _, n := range built.Nodes {
			p.graphs = append(p.graphs, n.Graph)
			p.names = append(p.names, n.Name)
			p.hosts = append(p.hosts, n.Host)
		}
		return p, nil
	}
	if t == nil {
		return s
	}
	s.command = "testbed"
	if job.Node == "" {
		s.retune = t.Retune
	}
	for _, n := range t.Nodes {
		s.nodes = append(s.nodes, node{n, n.Name, n.Graph})
	}
	return s
}

// Diagram draws the graphs as they will run.
func (s *Subject) Diagram() (*diagram.Diagram, error) {
	p, err := s.build(s.settings)
	if err != nil {
		return nil, err
	}
	d := &diagram.Diagram{Hears: map[string][]string{}}
	for _, link := range p.air.Links {
		d.Hears[link.To] = append(d.Hears[link.To], link.From)
	}
	nodes := s.nodes
	if nodes == nil {
		for i, g := range p.graphs {
			nodes = append(nodes, node{name: p.names[i], graph: g})
		}
	}
	for _, n := range nodes {
		if err := d.Add(n.name, n.graph); err != nil {
			return nil, err
		}
	}
	return d, nil
}
