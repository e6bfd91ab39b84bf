// Package sweep measures error rates, outage and throughput over a grid of parameters by Monte Carlo simulation.
//
// The trials of a point are divided into numbered chunks, each one run of the graph with random
// streams of its own. Chunks are added up in order, and the limits are applied to that prefix. So the
// counts depend on the seed, but not on the workers or on how often the sweep was interrupted.
//
// A chunk is a number of rounds, and a round is one trial in every lane. A shard is every Nth chunk.
package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/review"
)

// DefaultMeter is the meter that the limits apply to unless another is named.
const DefaultMeter = "destination"

// Config describes a sweep. Only one of Flowgraph and Testbed is required.
type Config struct {
	Flowgraph *loader.File
	Testbed   *testbed.File
	// Radios, if set, starts the testbed on its radios, in place of the virtual air.
	Radios   *testbed.Launcher
	Settings map[string]string
	Axes     []Axis
	Seed     uint64
	Meter    string
	Limits   Limits
	// ImportanceSampling favours deep fades and weights the trials, at each point where a pilot finds that sound.
	ImportanceSampling bool
	// Workers is how many cores to use; 0 means all.
	Workers int
	// Shard comes from [ParseShard]. The zero value is the whole sweep.
	Shard Share

	// Command and Program, the program's version, go into the record.
	Command []string
	Program string
}

// Sweep is a checked sweep and its results so far. It is not safe for concurrent use.
type Sweep struct {
	config Config
	record *Record
	// wanted are the points of the config. After Resume the record may hold others too.
	wanted []*Point
	// meters holds the name of every meter at any point.
	meters map[string]bool
	// links are those that a testbed listens to at any point, each with a made-up burst.
	links     []link
	digests   fileDigests
	warnings  loader.Mistakes
	restarted int
}

// New builds the graph of every point, so that a mistake in any is found before the first runs.
func New(config Config) (*Sweep, error) {
	if config.ImportanceSampling && config.Testbed != nil {
		return nil, errWeightedTestbed
	}
	if config.Radios != nil {
		if err := config.checkRadios(); err != nil {
			return nil, err
		}
		config.Workers = 1
	}
	config.Meter = cmp.Or(config.Meter, DefaultMeter)
	config.Workers = cmp.Or(config.Workers, runtime.GOMAXPROCS(0))
	config.Limits = config.Limits.withDefaults()
	if config.Shard.Of == 0 {
		config.Shard = wholeShare()
	}
	s := &Sweep{config: config, record: newRecord(config), meters: map[string]bool{}, digests: fileDigests{}}
	if err := s.checkAxes(); err != nil {
		return nil, err
	}
	settings, err := grid(config.Axes)
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, values := range settings {
		p, err := s.newPoint(values)
		if err != nil {
			return nil, s.blameAxes(err)
		}
		if seen[p.key()] {
			return nil, fmt.Errorf("--vary gives the point %s twice; with one seed, both would count the same errors", p)
		}
		seen[p.key()] = true
		s.wanted = append(s.wanted, p)
	}
	s.record.Points = s.wanted
	return s, nil
}

// Record returns the results so far. While the sweep runs, only its observer may read them.
func (s *Sweep) Record() *Record { return s.record }

// Warnings returns those of all points, with one for each place.
func (s *Sweep) Warnings() loader.Mistakes {
	_ = s.blameAxes(s.warnings)
	return s.warnings
}

func (c *Config) name() string {
	if c.Testbed != nil {
		return c.Testbed.Name
	}
	return c.Flowgraph.Name
}

func newRecord(config Config) *Record {
	r := &Record{
		Format: recordFormat, Version: recordVersion,
		Flowgraph: config.name(), Settings: overlay(nil, config.Settings), Varied: []string{},
		Seed: config.Seed, Meter: config.Meter, Limits: config.Limits, Share: config.Shard,
		Sources: map[string]string{},
		Runs: []Run{{
			Started: time.Now().UTC().Truncate(time.Second), Command: config.Command, Program: config.Program,
			Platform: runtime.GOOS + "/" + runtime.GOARCH, CPULevel: kernel.Level().String(),
		}},
	}
	if config.ImportanceSampling {
		r.ImportanceSampling, r.Version = true, weightedVersion
	}
	if config.Radios != nil {
		r.Version = radioVersion
	}
	for _, axis := range config.Axes {
		r.Varied = append(r.Varied, axis.Name)
	}
	r.Labels = config.Labels(r.Varied...)
	return r
}

func (s *Sweep) checkAxes() error {
	for i, axis := range s.config.Axes {
		_, set := s.config.Settings[axis.Name]
		switch {
		case set:
			return fmt.Errorf("%s is given to both --set and --vary; drop one", axis.Name)
		case slices.Contains(s.record.Varied[:i], axis.Name):
			return fmt.Errorf("%s is varied twice; give all its values to one --vary, separated by commas", axis.Name)
		case len(axis.Values) == 0:
			return fmt.Errorf("%s is varied over no values", axis.Name)
		}
	}
	return nil
}

// newPoint checks a point and notes its flowgraph in the record.
func (s *Sweep) newPoint(values map[string]string) (*Point, error) {
	w, err := s.newWorker(values)
	if err != nil {
		return nil, err
	}
	d, err := w.describe(s.digests)
	if err != nil {
		return nil, err
	}
	for _, name := range w.meterNames() {
		s.meters[name] = true
	}
	if live, ok := w.(liveWorker); ok {
		s.links = addLinks(s.links, live.plannedLinks())
	}
	s.warnings = review.Distinct(s.warnings, d.warnings)
	for _, source := range d.sources {
		s.record.Sources[source.Name] = source.Text
	}
	if s.record.Resolved == nil {
		s.record.Resolved = d.facts
	}
	p := &Point{Values: map[string]string{}, Changes: s.record.Resolved.changesTo(d.facts), Stop: results.Unfinished}
	p.OnRadios = s.config.Radios != nil
	for name := range values {
		// The flowgraph's spelling makes 10.0 and 10, or QPSK and qpsk, the same point.
		p.Values[name] = loader.Spell(d.params[name])
	}
	return p, nil
}

// blameAxes corrects the loader, which takes every value for one given with --set.
func (s *Sweep) blameAxes(err error) error {
	mistakes, _ := errors.AsType[loader.Mistakes](err)
	for _, name := range s.record.Varied {
		correct := strings.NewReplacer("--set "+name+"=", "--vary "+name+"=").Replace
		for _, m := range mistakes {
			m.File = correct(m.File)
			for i, note := range m.Notes {
				m.Notes[i] = correct(note)
			}
		}
	}
	return err
}

func overlay(base, top map[string]string) map[string]string {
	both := make(map[string]string, len(base)+len(top))
	maps.Copy(both, base)
	maps.Copy(both, top)
	return both
}
