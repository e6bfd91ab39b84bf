// Package testbed reads and runs testbeds: nodes that are flowgraphs with radios, and the air between them.
// docs/testbeds.md describes the file. A [Node] here, like an entry of the file's "nodes", is what the manual calls
// a station.
package testbed

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/lift"
)

const maxNodes = 64

var kind = loader.FormKind{
	Noun: "testbed", Keys: []string{"nodes", "common", "modem", "air", "schedule", "links"},
	Builtins: flowgraphs.Testbeds, Flowgraphs: flowgraphs.FS, OrFlowgraph: true,
}

// Builtins returns the names of the built-in testbeds.
func Builtins() []string { return loader.Builtins(flowgraphs.Testbeds) }

// Matches reports whether nameOrPath is a testbed and not a flowgraph.
func Matches(nameOrPath string) bool { return kind.Matches(nameOrPath) }

// File is a testbed that has been read. It is read-only, and safe for concurrent use.
type File struct {
	*loader.Form
	// Opened is the name or path by which another process can open it.
	Opened string
	// experiment is the flowgraph that the testbed is derived from, or nil. Form then has only its name and parameters.
	experiment *loader.File
}

// Open reads the built-in testbed of that name or else the file at that path. Of a flowgraph, it derives the testbed.
func Open(nameOrPath string) (*File, error) {
	if kind.IsFlowgraph(nameOrPath) {
		return openExperiment(nameOrPath)
	}
	form, err := kind.Open(nameOrPath)
	if err != nil {
		return nil, err
	}
	return &File{Form: form, Opened: nameOrPath}, nil
}

// Testbed is a file with its parameters settled and its graphs built. It runs once at a time.
type Testbed struct {
	Name   string
	Values map[string]any
	// Sources are the testbed's file and those of its flowgraphs.
	Sources []loader.Source
	Nodes   []*Node
	Air     air.Config

	// Experiment and Plan are nil unless the testbed is derived. unexported are the settings that Plan's files lack.
	Experiment *loader.Built
	Plan       *lift.Plan
	unexported []string
	// plannedTurnaround is that of Plan, in samples.
	plannedTurnaround int64

	// job is the one that has prepared it, if any.
	job    Job
	params []*loader.Param
	// senders and ownInputs are those of all nodes in the file, even if only one is to run.
	senders   []sender
	ownInputs []string

	// medium is that of the current run, and settings are those that have been changed during it, if any.
	medium   atomic.Pointer[air.Medium]
	settings atomic.Pointer[map[string]string]
}

// Node returns the node of that name, or nil.
func (t *Testbed) Node(name string) *Node {
	if i := slices.IndexFunc(t.Nodes, func(n *Node) bool { return n.Name == name }); i >= 0 {
		return t.Nodes[i]
	}
	return nil
}

func (t *Testbed) nodeNames() (names []string) {
	for _, n := range t.Nodes {
		names = append(names, n.Name)
	}
	return names
}

// These stand for the hardware of [File.Build]. With anyRadios, settings for radios are taken but not used.
const (
	allRadios = "*"
	anyRadios = "?"
)

// Build makes every node's graph. The node called hardware, if any, is given its radio, and the others
// belong on the air. Errors are [loader.Mistakes].
func (f *File) Build(settings map[string]string, hardware string) (*Testbed, error) {
	if f.experiment != nil {
		return f.buildDerived(settings, hardware)
	}
	r := &reader{Testbed: &Testbed{Name: f.Name, Sources: []loader.Source{f.Source}}, hardware: hardware}
	values, err := f.Read(f.withModemParams(settings), r.read)
	if err != nil {
		return nil, err
	}
	r.Values, r.params = values, f.Params
	r.senders = listSenders(r.Nodes)
	for _, n := range r.Nodes {
		n.hears = r.sendersHeardBy(n)
		n.status.Links = n.links(nil)
		r.ownInputs = append(r.ownInputs, filesOf(n, graph.FileRead)...)
	}
	return r.Testbed, nil
}

// Rehearsal is [File.Build] for the virtual air, with settings that may also be for radios.
func (f *File) Rehearsal(settings map[string]string) (*Testbed, error) {
	t, err := f.Build(settings, anyRadios)
	if err == nil {
		t.Air.RateHz = t.Nodes[0].radios()[0].RateHz
	}
	return t, err
}

// IsLab reports whether a node has both a host and a device, so that the testbed is meant for its radios.
func (f *File) IsLab(settings map[string]string) bool {
	t, err := f.Rehearsal(settings)
	return err == nil && slices.ContainsFunc(t.Nodes, func(n *Node) bool { return n.Host != "" && n.hasDevice })
}

// withModemParams lets each setting modem.NAME set the file's parameter NAME too, if it has one. What the file derives
// from that parameter, such as the length of a slot, then follows the modem.
func (f *File) withModemParams(settings map[string]string) map[string]string {
	all := maps.Clone(settings)
	for _, param := range f.Params {
		if value, given := settings["modem."+param.Name]; given {
			all[param.Name] = value
		}
	}
	return all
}

// reader makes one testbed.
type reader struct {
	*Testbed
	hardware string
	// members has the nodes that each of names stands for: a node, or all copies of one.
	members map[string][]member
	names   []string
	// own has the settings that begin with one of names, "air" or "modem", without that part.
	own map[string][]loader.Entry
	// modem and common are the file's arguments for all nodes, and general the other settings.
	modem, common, general []*loader.Argument
}

// member is a node in the file. Its index is 0 unless it is a copy.
type member struct {
	loader.Entry
	name  string
	index int
}

func (r *reader) read(top loader.Entry, dotted []loader.Entry) {
	nodes := r.listNodes(top.Get("nodes"))
	if len(nodes) == 0 || len(nodes) > maxNodes {
		top.Get("nodes").Fail(`a testbed needs from 1 to %d nodes, as in "nodes": {"source": {"flowgraph": "live_sender"}}`, maxNodes)
		return
	}
	r.sortSettings(dotted)
	for _, e := range top.Get("common").Members() {
		r.common = append(r.common, &loader.Argument{Name: e.Key, Value: e, Optional: true})
	}
	top.Get("air").Fill(&r.Air.Settings, append(r.readModem(top.Get("modem")), r.own["air"]...)...)
	for _, node := range nodes {
		r.readNode(node)
	}
	r.readSchedule(top.Get("schedule"))
	for _, link := range top.Get("links").Members() {
		r.readLinks(link)
	}
	for _, a := range slices.Concat(r.common, r.general) {
		if !a.Used && len(r.Nodes) == len(nodes) {
			r.blameUnused(a)
		}
	}
}

// listNodes makes the copies of repeated nodes, and notes all names.
func (r *reader) listNodes(entries loader.Entry) (nodes []member) {
	r.members = map[string][]member{}
	name := func(e loader.Entry, name string, members ...member) {
		if slices.Contains(r.names, name) {
			e.Fail("two nodes are called %q; rename one", name)
		}
		r.members[name] = members
		r.names = append(r.names, name)
	}
	for _, e := range entries.Members() {
		members := []member{{e, e.Key, 0}}
		if repeat := e.Get("repeat"); repeat.Exists() {
			members = make([]member, repeat.Count(maxNodes))
			for i := range members {
				members[i] = member{e.Copy(i + 1), fmt.Sprint(e.Key, i+1), i + 1}
			}
		}
		name(e, e.Key, members...)
		for _, m := range members {
			if m.index > 0 {
				name(e, m.name, m)
			}
		}
		nodes = append(nodes, members...)
	}
	return nodes
}

// sortSettings divides the settings with a dot in their names into r.own and r.general.
func (r *reader) sortSettings(dotted []loader.Entry) {
	r.own = map[string][]loader.Entry{}
	for _, e := range dotted {
		if owner, rest, _ := strings.Cut(e.Key, "."); owner == "air" || owner == "modem" || slices.Contains(r.names, owner) {
			e.Key = rest
			r.own[owner] = append(r.own[owner], e)
		} else {
			r.general = append(r.general, &loader.Argument{Name: e.Key, Value: e, Optional: true})
		}
	}
}

// readModem gives the burst format to every modem and its rate to every radio. It returns what the air must share.
func (r *reader) readModem(e loader.Entry) (forAir []loader.Entry) {
	var keys []string
	for _, param := range graph.SettingsOf(&ofdm.Format{}) {
		keys = append(keys, param.Name)
	}
	for _, setting := range slices.Concat(e.Members(), r.own["modem"]) {
		if !setting.Among("key", setting.Key, keys) {
			continue
		}
		targets := []string{"ofdm_tx." + setting.Key, "ofdm_rx." + setting.Key}
		if setting.Key == "rate_hz" {
			targets = append(targets, "radio_source.rate_hz", "radio_sink.rate_hz")
		}
		for _, target := range targets {
			r.modem = append(r.modem, &loader.Argument{Name: target, Value: setting, Optional: true})
		}
		if setting.Key == "rate_hz" || setting.Key == "backoff_db" {
			forAir = append(forAir, setting)
		}
	}
	return forAir
}

// blameUnused reports a setting that no node's flowgraph has used.
func (r *reader) blameUnused(a *loader.Argument) {
	if owner, _, dotted := strings.Cut(a.Name, "."); dotted {
		a.Value.Among("node, block or block type", owner, append(r.blockNames(), r.names...))
	} else {
		a.Value.Fail("no node's flowgraph has a parameter %q; correct it or remove it", a.Name)
	}
}
