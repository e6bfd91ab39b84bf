// Package testbed reads and runs testbeds: nodes that are flowgraphs with radios, and the air between them.
// docs/testbeds.md describes the file.
package testbed

import (
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/internal/air"
)

const maxNodes = 64

var kind = flowfile.FormKind{
	Noun: "testbed", Keys: []string{"nodes", "common", "air", "links"}, Builtins: flowgraphs.Testbeds, Flowgraphs: flowgraphs.FS,
}

// Builtins returns the names of the built-in testbeds.
func Builtins() []string { return flowfile.Builtins(flowgraphs.Testbeds) }

// Matches reports whether nameOrPath is a testbed and not a flowgraph.
func Matches(nameOrPath string) bool { return kind.Matches(nameOrPath) }

// File is a testbed that has been read. It is read-only, and safe for concurrent use.
type File struct{ *flowfile.Form }

// Open reads the built-in testbed of that name or else the file at that path.
func Open(nameOrPath string) (*File, error) {
	form, err := kind.Open(nameOrPath)
	if err != nil {
		return nil, err
	}
	return &File{form}, nil
}

// Testbed is a file with its parameters settled and its graphs built. It runs once at a time.
type Testbed struct {
	Name   string
	Values map[string]any
	// Sources are the testbed's file and those of its flowgraphs.
	Sources []flowfile.Source
	Nodes   []*Node
	Air     air.Config
}

// Build makes every node's graph. The node called hardware, if any, is given its radio, and the others
// belong on the air. Errors are [flowfile.Mistakes].
func (f *File) Build(settings map[string]string, hardware string) (*Testbed, error) {
	r := &reader{Testbed: &Testbed{Name: f.Name, Sources: []flowfile.Source{f.Source}}, hardware: hardware}
	values, err := f.Read(settings, r.read)
	if err != nil {
		return nil, err
	}
	r.Values = values
	return r.Testbed, nil
}

// reader makes one testbed.
type reader struct {
	*Testbed
	hardware string
	names    []string
	// own has the settings that begin with the name of a node or with "air", without that part.
	own map[string][]flowfile.Entry
	// common are the file's arguments for all nodes, and general the other settings.
	common, general []*flowfile.Argument
}

func (r *reader) read(top flowfile.Entry, dotted []flowfile.Entry) {
	nodes := top.Get("nodes").Members()
	if len(nodes) == 0 || len(nodes) > maxNodes {
		top.Get("nodes").Fail(`a testbed needs from 1 to %d nodes, as in "nodes": {"source": {"flowgraph": "live_sender"}}`, maxNodes)
		return
	}
	for _, node := range nodes {
		r.names = append(r.names, node.Key)
	}
	r.sortSettings(dotted)
	for _, e := range top.Get("common").Members() {
		r.common = append(r.common, &flowfile.Argument{Name: e.Key, Value: e, Optional: true})
	}
	top.Get("air").Fill(&r.Air.Settings, r.own["air"]...)
	for _, node := range nodes {
		r.readNode(node)
	}
	for _, link := range top.Get("links").Members() {
		r.readLink(link)
	}
	for _, a := range slices.Concat(r.common, r.general) {
		if !a.Used && len(r.Nodes) == len(nodes) {
			r.blameUnused(a)
		}
	}
}

func (r *reader) sortSettings(dotted []flowfile.Entry) {
	r.own = map[string][]flowfile.Entry{}
	for _, e := range dotted {
		if owner, rest, _ := strings.Cut(e.Key, "."); owner == "air" || slices.Contains(r.names, owner) {
			e.Key = rest
			r.own[owner] = append(r.own[owner], e)
		} else {
			r.general = append(r.general, &flowfile.Argument{Name: e.Key, Value: e, Optional: true})
		}
	}
}

func (r *reader) blameUnused(a *flowfile.Argument) {
	if owner, _, dotted := strings.Cut(a.Name, "."); dotted {
		a.Value.Among("node, block or block type", owner, append(r.blockNames(), r.names...))
	} else {
		a.Value.Fail("no node's flowgraph has a parameter %q; correct it or remove it", a.Name)
	}
}

var linkName = regexp.MustCompile(`^\s*(\S+?)\s*->\s*(\S+)\s*$`)

func (r *reader) readLink(e flowfile.Entry) {
	ends := linkName.FindStringSubmatch(e.Key)
	if ends == nil {
		e.Fail(`%q is no link; want one such as "source -> destination"`, e.Key)
		return
	}
	link := air.Link{From: ends[1], To: ends[2]}
	e.Fill(&link)
	switch from, to := r.Node(link.From), r.Node(link.To); {
	case !e.Among("node", link.From, r.names) || !e.Among("node", link.To, r.names):
	case link.From == link.To:
		e.Fail("a node cannot hear itself: it is deaf while it sends")
	case from != nil && from.sink == nil:
		e.Fail("%s has no radio_sink, so it sends nothing; is the arrow the wrong way round?", link.From)
	case to != nil && to.source == nil:
		e.Fail("%s has no radio_source, so it hears nothing", link.To)
	case slices.ContainsFunc(r.Air.Links, func(old air.Link) bool { return old.From == link.From && old.To == link.To }):
		e.Fail("this link is given twice; remove one")
	}
	r.Air.Links = append(r.Air.Links, link)
}

// Node returns the node of that name, or nil.
func (t *Testbed) Node(name string) *Node {
	if i := slices.IndexFunc(t.Nodes, func(n *Node) bool { return n.Name == name }); i >= 0 {
		return t.Nodes[i]
	}
	return nil
}
